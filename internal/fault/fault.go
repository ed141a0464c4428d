// Package fault marks the errors that the user can mend: a wrong call or bad input.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Inputf formats an error, as fmt.Errorf does, that is the fault of the call or the input.
// The message is one line that names the cause and the remedy.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsInput reports whether err, or an error that it wraps, came from Inputf.
func IsInput(err error) bool {
	return errors.As(err, new(inputError))
}
