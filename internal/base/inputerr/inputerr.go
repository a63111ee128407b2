// Package inputerr marks the errors that are caused by what the user gave.
package inputerr

import (
	"errors"
	"fmt"
)

// ErrInput matches every error of this package under errors.Is.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Errorf is fmt.Errorf for bad input. It adds nothing to the message.
func Errorf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
