package archive

import (
	"encoding/binary"
	"math"
)

// Floats are long rows of numbers, which are most of a model. They decode as [][]float64 does, without reflection.
type Floats [][]float64

// The first bytes of CBOR items (RFC 8949). An array's holds its length up to longestShort, or says how many bytes do.
const (
	arrayHead, longestShort, headMask = 0x80, 23, 0xe0
	doubleHead, doubleSize            = 0xfb, 9
)

// UnmarshalCBOR leaves all but arrays of doubles to the library, which has checked that data is well formed.
func (f *Floats) UnmarshalCBOR(data []byte) error {
	rows, rest, plain := arrayLength(data)
	*f = make(Floats, rows)
	for r := 0; r < rows && plain; r++ {
		var count int
		count, rest, plain = arrayLength(rest)
		plain = plain && count <= len(rest)/doubleSize
		row := make([]float64, count)
		for i := 0; i < count && plain; i++ {
			plain = rest[0] == doubleHead
			row[i], rest = math.Float64frombits(binary.BigEndian.Uint64(rest[1:])), rest[doubleSize:]
		}
		(*f)[r] = row
	}
	if plain {
		return nil
	}
	*f = nil
	_, err := DecodeFirst(data, (*[][]float64)(f))
	return err
}

// arrayLength reads the head of an array whose length takes at most four bytes.
func arrayLength(data []byte) (length int, rest []byte, ok bool) {
	head := int(data[0] &^ headMask)
	switch {
	case data[0]&headMask != arrayHead || head > longestShort+3:
		return 0, nil, false
	case head <= longestShort:
		return head, data[1:], true
	}
	size := 1 << (head - longestShort - 1)
	for _, b := range data[1 : 1+size] {
		length = length<<8 | int(b)
	}
	return length, data[1+size:], true
}
