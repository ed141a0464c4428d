package dataset

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"io"
)

// jpegOrientation returns the Exif orientation that a camera noted, from 1 for upright to 8.
// A file without a valid one is upright.
func jpegOrientation(file io.Reader) int {
	const startOfImage, exifSegment, startOfScan = 0xffd8, 0xffe1, 0xffda
	in := bufio.NewReader(file)
	var start uint16
	if binary.Read(in, binary.BigEndian, &start) != nil || start != startOfImage {
		return 1
	}
	for {
		var segment struct{ Marker, Length uint16 }
		if binary.Read(in, binary.BigEndian, &segment) != nil || segment.Marker == startOfScan || segment.Length < 2 {
			return 1
		}
		body := make([]byte, segment.Length-2)
		if _, err := io.ReadFull(in, body); err != nil {
			return 1
		}
		if tiff, ok := bytes.CutPrefix(body, []byte("Exif\x00\x00")); ok && segment.Marker == exifSegment {
			return tiffOrientation(tiff)
		}
	}
}

// tiffOrientation looks for the tag in the first directory of Exif's TIFF structure.
func tiffOrientation(tiff []byte) int {
	const header, entrySize, orientationTag = 8, 12, 0x0112
	if len(tiff) < header {
		return 1
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := int64(order.Uint32(tiff[4:]))
	if directory+2 > int64(len(tiff)) {
		return 1
	}
	entries := tiff[directory+2:]
	for n := order.Uint16(tiff[directory:]); n > 0 && len(entries) >= entrySize; n, entries = n-1, entries[entrySize:] {
		if value := int(order.Uint16(entries[8:])); order.Uint16(entries) == orientationTag && value >= 1 && value <= 8 {
			return value
		}
	}
	return 1
}

// turnedImage shows a stored image as its orientation says that it is to be seen.
type turnedImage struct {
	image.Image
	// The stored image's axes are swapped, and then each may run backwards.
	swapped, backwardX, backwardY bool
}

func upright(stored image.Image, orientation int) image.Image {
	if orientation == 1 {
		return stored
	}
	is := func(values ...byte) bool { return bytes.IndexByte(values, byte(orientation)) >= 0 }
	return turnedImage{Image: stored, swapped: orientation >= 5, backwardX: is(2, 3, 7, 8), backwardY: is(3, 4, 6, 7)}
}

func (t turnedImage) Bounds() image.Rectangle {
	size := t.Image.Bounds().Size()
	if t.swapped {
		return image.Rect(0, 0, size.Y, size.X)
	}
	return image.Rect(0, 0, size.X, size.Y)
}

func (t turnedImage) At(x, y int) color.Color {
	stored := t.Image.Bounds()
	if t.swapped {
		x, y = y, x
	}
	if t.backwardX {
		x = stored.Dx() - 1 - x
	}
	if t.backwardY {
		y = stored.Dy() - 1 - y
	}
	return t.Image.At(stored.Min.X+x, stored.Min.Y+y)
}
