// Package remote has what the clients of models in other processes share.
package remote

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// DefaultTimeout is long, because a slow model cannot be told from one that hangs.
const DefaultTimeout = 24 * time.Hour

// MaxReply is the most bytes that one reply of a model may have.
const MaxReply = 4 << 20

// MaxDerived is the most values that may follow a log density.
const MaxDerived = 10_000

// SameValue is the relative difference that a solver's own rounding may explain.
const SameValue = 1e-8

// Point writes x for a message, with every digit, so that it can be tried again.
func Point(names []string, x []float64) string {
	const most = 100
	parts := make([]string, min(len(x), most))
	for i := range parts {
		parts[i] = fmt.Sprint(x[i])
		if i < len(names) {
			parts[i] = names[i] + " = " + parts[i]
		}
	}
	if len(x) > most {
		parts = append(parts, "…")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// ParseNumber reads a number as C, Fortran, Python, R, Julia or Java print it.
func ParseNumber(text string) (float64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		text = strings.ToLower(text)
		if unsigned := strings.TrimLeft(text, "+-"); unsigned == "nan" || text == "na" || strings.HasPrefix(unsigned, "nan(") {
			return math.NaN(), true
		}
		v, err = strconv.ParseFloat(strings.Replace(text, "d", "e", 1), 64)
	}
	return v, !errors.Is(err, strconv.ErrSyntax)
}

// Notices tells the user, once for each kind, of trouble that does not stop a
// run. It is safe for concurrent use.
type Notices struct {
	Notify func(string) // may be nil

	given   sync.Map
	slowest atomic.Int64
}

// Once gives a notice, unless one with the same format has been given.
func (n *Notices) Once(format string, args ...any) {
	if _, given := n.given.LoadOrStore(format, true); !given && n.Notify != nil {
		n.Notify(fmt.Sprintf(format, args...))
	}
}

// Answered records how long a reply took.
func (n *Notices) Answered(wait time.Duration) {
	for old := n.slowest.Load(); int64(wait) > old && !n.slowest.CompareAndSwap(old, int64(wait)); {
		old = n.slowest.Load()
	}
}

// Patience is how long a reply may take before that is worth a notice.
func (n *Notices) Patience() time.Duration {
	return max(10*time.Second, 20*time.Duration(n.slowest.Load()))
}

// Overdue says that a request is unanswered. A slow first reply does not use up
// the notice for a model that stalls later.
func (n *Notices) Overdue(request string, wait, timeout time.Duration) {
	const advice = ". Still waiting, for up to %v; set timeout in the model file to change that"
	format := "the model is taking much longer than before: no answer after %v %s"
	if n.slowest.Load() == 0 {
		format = "the model is slow or it hangs: no first answer after %v %s"
	}
	n.Once(format+advice, wait.Round(time.Second), request, timeout)
}
