package remote

import (
	"strings"
	"testing"
	"time"
)

func TestNotices(t *testing.T) {
	var heard []string
	n := Notices{Notify: func(text string) { heard = append(heard, text) }}
	request := "at " + Point([]string{"a"}, []float64{0.1})
	if n.Patience() != 10*time.Second {
		t.Errorf("the first patience is %v", n.Patience())
	}
	n.Overdue(request, n.Patience(), time.Hour)
	n.Overdue(request, n.Patience(), time.Hour)
	n.Answered(time.Minute)
	n.Answered(time.Second)
	n.Overdue(request, n.Patience(), time.Hour)
	if len(heard) != 2 || !strings.Contains(heard[0], "no first answer after 10s at (a = 0.1)") || !strings.Contains(heard[1], "no answer after 20m0s") {
		t.Errorf("heard %q", heard)
	}
}
