// Package command tests cenlmc-gpu from the outside, as its users run it.
package command
