// Package table reads numbers from users' files: a model's data from CSV or
// JSON, and a starting ensemble from CSV or .npy.
//
// Only the columns that are asked for have to hold numbers. Rows are counted as
// an editor counts lines, from 1.
package table

// Limits on a CSV or JSON file.
const (
	MaxBytes   = 256 << 20
	MaxColumns = 100_000
)
