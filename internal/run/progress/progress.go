// Package progress shows how a run is going: one line that redraws itself on a
// terminal, and plain lines anywhere else.
package progress

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/cenlmc/cenlmc"
)

const (
	redrawEvery = 100 * time.Millisecond

	// Plain lines start this often, and thin out, so that a long run has a short log.
	firstLineAfter, lastLineEvery = time.Second, time.Minute

	barSteps = 1000
	barFrame = len(" 100% []  ") + 1 // the columns that the bar takes beside its width
)

// Display follows one run.
type Display struct {
	out         *os.File
	evaluations func() int64
	stop        chan struct{}
	stopped     sync.WaitGroup

	mutex sync.Mutex
	meter meter
}

// Start begins to show the progress of s, which has made steps steps, on out.
func Start(out *os.File, s *cenlmc.Sampler, steps int) *Display {
	d := &Display{out: out, evaluations: s.Evaluations, stop: make(chan struct{}), meter: newMeter(s.Settings(), steps, time.Now())}
	if Redraws(out) {
		d.stopped.Go(d.redraw)
	} else {
		d.stopped.Go(d.printLines)
	}
	return d
}

// Redraws reports whether progress on out is a bar that is drawn again and again.
func Redraws(out *os.File) bool {
	return term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb"
}

// Observe notes a finished update.
func (d *Display) Observe(info cenlmc.StepInfo) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.meter.observe(info, d.evaluations(), time.Now())
}

// Stop ends the display, and leaves a terminal's line empty.
func (d *Display) Stop() {
	close(d.stop)
	d.stopped.Wait()
}

func (d *Display) read() reading {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.meter.read(d.evaluations(), time.Now())
}

// wait reports whether the run is still going after a pause.
func (d *Display) wait(pause time.Duration) bool {
	select {
	case <-d.stop:
		return false
	case <-time.After(pause):
		return true
	}
}

func (d *Display) printLines() {
	for pause, going := firstLineAfter, true; going; pause = min(pause*3/2, lastLineEvery) {
		going = d.wait(pause)
		r := d.read()
		if !going { // nothing is left, whatever the estimate
			r.parts = slices.DeleteFunc(r.parts, func(part string) bool { return strings.HasSuffix(part, leftSuffix) })
		}
		fmt.Fprintln(d.out, r.text(1000))
	}
}

// columns returns the width of the terminal.
func (d *Display) columns() int {
	width, _, err := term.GetSize(int(d.out.Fd()))
	if err != nil || width == 0 {
		return 80
	}
	return width
}

func (d *Display) redraw() {
	barWidth := max(2, min((d.columns()-40)/4, 20)) // the words matter more than the bar
	bar := progressbar.NewOptions(barSteps,
		progressbar.OptionSetWriter(d.out), progressbar.OptionSetWidth(barWidth), progressbar.OptionSetTheme(progressbar.ThemeASCII),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionUseANSICodes(true))
	for d.wait(redrawEvery) {
		r := d.read()
		_ = bar.Set(min(int(r.done*barSteps), barSteps-1)) // a display that fails must not stop the run
		bar.Describe(r.text(d.columns()-barWidth-barFrame) + "\x1b[K")
	}
	fmt.Fprint(d.out, "\r\x1b[2K")
}
