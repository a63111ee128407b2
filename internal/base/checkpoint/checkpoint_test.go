package checkpoint

import (
	"archive/zip"
	"bytes"
	"errors"
	"hash/crc32"
	"math"
	"slices"
	"testing"
)

func TestRoundTripAndEveryKindOfDamage(t *testing.T) {
	values, third := []float64{1, math.Inf(-1), 0x1p-1074}, 1.0/3
	var file bytes.Buffer
	if err := Write(&file, Parts{"values": &values, "none": new([]float64), "third": &third}); err != nil {
		t.Fatal(err)
	}
	data := file.Bytes()

	r, err := Open(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	got, none, gotThird := []float64{9}, []float64{9}, 0.0
	if err := r.Read(Parts{"values": &got, "none": &none, "third": &gotThird}); err != nil || !slices.Equal(got, values) || len(none) > 0 || gotThird != third {
		t.Errorf("read %v, %v, %v: %v", got, none, gotThird, err)
	}
	if err := r.Read(Parts{"absent": &got}); !errors.Is(err, ErrDamaged) {
		t.Errorf("a missing part gives %v", err)
	}
	got, gotThird = []float64{9}, 0
	if err := r.ReadOptional(Parts{"absent": &got, "third": &gotThird}); err != nil || got[0] != 9 || gotThird != third || r.Format() != Format {
		t.Errorf("optional parts of format %d are %v and %v: %v", r.Format(), got, gotThird, err)
	}

	for at := range data {
		flipped := slices.Clone(data)
		flipped[at] ^= 0x10
		for _, damaged := range [][]byte{flipped, data[:at]} {
			if _, err := Open(bytes.NewReader(damaged)); !errors.Is(err, ErrDamaged) {
				t.Fatalf("damage at byte %d gives %v", at, err)
			}
		}
	}
}

func TestNewerFormat(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	if err := errors.Join(writePart(archive, "format", Format+1), archive.Close()); err != nil {
		t.Fatal(err)
	}
	sum := crc32.NewIEEE()
	sum.Write(file.Bytes())
	if _, err := Open(bytes.NewReader(sum.Sum(file.Bytes()))); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v", err)
	}
}
