package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// value parses the text of a flag, and stores it. The library reads zero as
// "default", so a zero that the user typed has to be refused here.
type value func(text string) error

func (v value) Set(text string) error { return v(strings.TrimSpace(text)) }
func (v value) String() string        { return "" }

// option makes a flag. A word of help in backquotes names the value.
func option(category, name, help, byDefault string, v value) cli.Flag {
	return &cli.GenericFlag{Category: category, Name: name, Usage: help, DefaultText: byDefault, Value: v}
}

func toggle(category, name, help string, dst *bool) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: help, Destination: dst, DisableDefaultText: true}
}

func text(dst *string) value {
	return func(text string) error {
		if *dst = text; text == "" {
			return errors.New("it must not be empty")
		}
		return nil
	}
}

// whole takes 1000000, 1_000_000 or 1e6.
func whole[T int | int64](dst *T, least T) value {
	return func(text string) error {
		v, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		switch {
		case err != nil || v != math.Trunc(v):
			return errors.New("it must be a whole number")
		case v < float64(least) && least == 1:
			return errors.New("it must be positive")
		case v < float64(least):
			return fmt.Errorf("it must be %d or more", least)
		case v > 1e18:
			return errors.New("it is too large")
		}
		*dst = T(v)
		return nil
	}
}

func number(dst *float64) value {
	return func(text string) (err error) {
		if *dst, err = strconv.ParseFloat(text, 64); err != nil || !num.Finite(*dst) {
			return errors.New("it must be a finite number")
		}
		return nil
	}
}

func positive(dst *float64) value {
	return func(text string) error {
		if number(dst)(text) != nil || *dst <= 0 {
			return errors.New("it must be a positive, finite number")
		}
		return nil
	}
}

// duration takes 90s or 1h30m, and reads a bare number as seconds.
func duration(dst *time.Duration) value {
	return func(text string) (err error) {
		if seconds, err := strconv.ParseFloat(text, 64); err == nil {
			text = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
		}
		if *dst, err = time.ParseDuration(text); err != nil || *dst <= 0 {
			return errors.New("it must be a positive time, such as 90s, 20m or 1h30m")
		}
		return nil
	}
}

func seed(dst *uint64) value {
	return func(text string) (err error) {
		if *dst, err = strconv.ParseUint(text, 10, 64); err != nil {
			return errors.New("it must be a whole number from 0 to 2^64 - 1")
		}
		return nil
	}
}

// optional stores a pointer to the value, where nil stands for the default.
func optional[T any](dst **T, parse func(*T) value) value {
	return func(text string) error {
		*dst = new(T)
		return parse(*dst)(text)
	}
}
