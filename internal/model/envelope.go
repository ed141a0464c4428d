package model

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

// envelope is the form of model and checkpoint files: the line "fkl KIND VERSION", some CBOR items,
// and the SHA-256 of all that.
type envelope struct {
	kind    string
	version int
	// remedy is what to do about a damaged file.
	remedy string
}

var (
	encoding = sync.OnceValues(cbor.EncOptions{}.EncMode)
	// The decoder checks that an item is all there before it allocates, so memory is bounded by a
	// multiple of the file's size.
	decoding = sync.OnceValues(cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode)
)

func encode(item any) ([]byte, error) {
	mode, err := encoding()
	if err != nil {
		return nil, err
	}
	return mode.Marshal(item)
}

func decode(data []byte, item any) error {
	_, err := decodeFirst(data, item)
	return err
}

func decodeFirst(data []byte, item any) (rest []byte, err error) {
	mode, err := decoding()
	if err != nil {
		return nil, err
	}
	return mode.UnmarshalFirst(data, item)
}

// write calls fill with a function that appends one item.
func (e envelope) write(w io.Writer, fill func(put func(item any) error) error) error {
	sum := sha256.New()
	both := bufio.NewWriter(io.MultiWriter(w, sum))
	fmt.Fprintf(both, "fkl %s %d\n", e.kind, e.version)
	err := fill(func(item any) error {
		data, err := encode(item)
		if err == nil {
			_, err = both.Write(data)
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := both.Flush(); err != nil {
		return err
	}
	_, err = w.Write(sum.Sum(nil))
	return err
}

// read returns a file's items, once its kind, version and checksum are right.
func (e envelope) read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	prefix := []byte("fkl " + e.kind + " ")
	data := bytes.NewBuffer(make([]byte, len(prefix)))
	n, err := io.ReadFull(file, data.Bytes())
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, err
	}
	if n < len(prefix) || !bytes.Equal(data.Bytes(), prefix) {
		return nil, fault.Inputf("%s is not an fkl %s, or its start is damaged; %s", path, e.kind, e.remedy)
	}
	if info, err := file.Stat(); err == nil {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(file); err != nil {
		return nil, err
	}
	return e.unwrap(path, data.Bytes())
}

func (e envelope) unwrap(path string, data []byte) ([]byte, error) {
	end := len(data) - sha256.Size
	if end < 0 || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return nil, e.damaged(path, errors.New("its checksum is wrong"))
	}
	line, items, _ := bytes.Cut(data[:end], []byte("\n"))
	var version int
	if _, err := fmt.Sscanf(string(line), "fkl "+e.kind+" %d", &version); err != nil || version < 1 {
		return nil, e.damaged(path, errors.New("it has no version"))
	}
	if version > e.version {
		return nil, fault.Inputf("%s is a %s of format %d, and this fkl reads up to %d; install a newer fkl", path, e.kind, version, e.version)
	}
	return items, nil
}

func (e envelope) damaged(path string, cause error) error {
	return fault.Inputf("%s is damaged (%w); %s", path, cause, e.remedy)
}
