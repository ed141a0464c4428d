package dataset

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"runtime"
)

// scratchFile holds pairs of x and y on disk, for as long as anything refers to it.
type scratchFile struct {
	file *os.File
	rows int
}

const bytesPerRow = 16

func newScratchFile() (*scratchFile, error) {
	file, err := os.CreateTemp("", "fkl-rows-")
	if err != nil {
		return nil, scratchError(err)
	}
	s := &scratchFile{file: file}
	// Without a name it cannot be left behind, however the process ends. Windows keeps an open file's.
	if os.Remove(file.Name()) != nil {
		runtime.AddCleanup(s, func(file *os.File) {
			_ = file.Close() // there is no one to tell
			_ = os.Remove(file.Name())
		}, file)
	}
	return s, nil
}

func scratchError(err error) error {
	return fmt.Errorf("long series are sorted in a temporary file: %w; set TMPDIR to a folder with room for %d bytes a row", err, 2*bytesPerRow)
}

// run is some rows of a scratchFile, from..to-1, that are sorted.
type run struct{ from, to int }

// blockRows is how many rows are read or written at once.
const blockRows = 2048

// append writes rows at the end.
func (s *scratchFile) append(x, y []float64) error {
	var block [blockRows * bytesPerRow]byte
	for len(x) > 0 {
		n := min(len(x), blockRows)
		for i := range n {
			binary.LittleEndian.PutUint64(block[bytesPerRow*i:], math.Float64bits(x[i]))
			binary.LittleEndian.PutUint64(block[bytesPerRow*i+8:], math.Float64bits(y[i]))
		}
		if _, err := s.file.Write(block[:n*bytesPerRow]); err != nil {
			return scratchError(err)
		}
		s.rows, x, y = s.rows+n, x[n:], y[n:]
	}
	return nil
}

// read fills x and y with the rows from a place on. Several goroutines may call it at once.
func (s *scratchFile) read(x, y []float64, from int) error {
	var block [blockRows * bytesPerRow]byte
	for len(x) > 0 {
		n := min(len(x), blockRows)
		if _, err := s.file.ReadAt(block[:n*bytesPerRow], int64(from)*bytesPerRow); err != nil {
			return scratchError(err)
		}
		for i := range n {
			x[i] = math.Float64frombits(binary.LittleEndian.Uint64(block[bytesPerRow*i:]))
			y[i] = math.Float64frombits(binary.LittleEndian.Uint64(block[bytesPerRow*i+8:]))
		}
		from, x, y = from+n, x[n:], y[n:]
	}
	return nil
}
