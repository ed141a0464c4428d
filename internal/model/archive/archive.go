// Package archive is the container of model and checkpoint files, and the encoding of what processes exchange.
package archive

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"

	"github.com/fxamacker/cbor/v2"

	"fkl/internal/fault"
)

// Format is one kind of file: the line "fkl KIND VERSION", some CBOR items,
// and the SHA-256 of all that.
type Format struct {
	Kind string
	// Version is the one that is written, and the highest that is read.
	Version int
	// Remedy is what to do about a damaged file.
	Remedy string
}

var (
	encoding = sync.OnceValues(cbor.EncOptions{}.EncMode)
	// The decoder checks that an item is all there before it allocates, so memory is bounded by a
	// multiple of the file's size.
	decoding = sync.OnceValues(cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode)
)

// Encode returns the CBOR of an item.
func Encode(item any) ([]byte, error) {
	mode, err := encoding()
	if err != nil {
		return nil, err
	}
	return mode.Marshal(item)
}

// DecodeFirst fills item from the start of data, and returns the rest.
func DecodeFirst(data []byte, item any) (rest []byte, err error) {
	mode, err := decoding()
	if err != nil {
		return nil, err
	}
	return mode.UnmarshalFirst(data, item)
}

// Write calls fill with a function that appends one item.
func (e Format) Write(w io.Writer, fill func(put func(item any) error) error) error {
	sum := sha256.New()
	both := bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16)
	fmt.Fprintf(both, "fkl %s %d\n", e.Kind, e.Version)
	mode, err := encoding()
	if err != nil {
		return err
	}
	encoder := mode.NewEncoder(both)
	if err := fill(func(item any) error { return encode(encoder, item) }); err != nil {
		return err
	}
	if err := both.Flush(); err != nil {
		return err
	}
	_, err = w.Write(sum.Sum(nil))
	return err
}

// Read returns a file's items and its version, once its kind, version and checksum are right.
func (e Format) Read(path string) (items []byte, version int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	prefix := []byte("fkl " + e.Kind + " ")
	data := bytes.NewBuffer(make([]byte, len(prefix)))
	n, err := io.ReadFull(file, data.Bytes())
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, 0, err
	}
	if n < len(prefix) || !bytes.Equal(data.Bytes(), prefix) {
		return nil, 0, fault.Inputf("%s is not an fkl %s, or its start is damaged; %s", path, e.Kind, e.Remedy)
	}
	if info, err := file.Stat(); err == nil {
		data = bytes.NewBuffer(append(make([]byte, 0, int(info.Size())+bytes.MinRead), prefix...)) // Grow would clear every page first
	}
	if _, err := data.ReadFrom(file); err != nil {
		return nil, 0, err
	}
	return e.Unwrap(path, data.Bytes())
}

// Unwrap is Read for the bytes of a file.
func (e Format) Unwrap(path string, data []byte) (items []byte, version int, err error) {
	end := len(data) - sha256.Size
	if end < 0 || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return nil, 0, e.Damaged(path, errors.New("its checksum is wrong"))
	}
	line, items, _ := bytes.Cut(data[:end], []byte("\n"))
	if _, err := fmt.Sscanf(string(line), "fkl "+e.Kind+" %d", &version); err != nil || version < 1 {
		return nil, 0, e.Damaged(path, errors.New("it has no version"))
	}
	if version > e.Version {
		return nil, 0, fault.Inputf("%s is a %s of format %d, and this fkl reads up to %d; install a newer fkl", path, e.Kind, version, e.Version)
	}
	return items, version, nil
}

// Damaged returns the error for a file that cannot be used.
func (e Format) Damaged(path string, cause error) error {
	return fault.Inputf("%s is damaged (%w); %s", path, cause, e.Remedy)
}
