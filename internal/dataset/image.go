package dataset

import (
	"bufio"
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/memory"
)

var colourNames = []string{"red", "green", "blue"}

// isImage reports whether a regular file starts as PNG or JPEG does. A pipe is left unread.
func isImage(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := bufio.NewReader(file).Peek(4)
	return bytes.HasPrefix(start, []byte("\x89PNG")) || bytes.HasPrefix(start, []byte("\xff\xd8\xff"))
}

// loadImage makes a task of each channel: one if every pixel is grey, and else three. A pixel that is
// more than half transparent is a hole.
func loadImage(path string, o Options) (*Dataset, error) {
	if len(o.X)+len(o.Y)+len(o.Task) > 0 || o.Error+o.Aggregate+o.Every != "" || o.Climatology != 0 || o.Classes {
		return nil, fault.Inputf("%s is an image, which has no columns; leave out --x, --y, --task, --error, --aggregate, --every, --climatology and --likelihood", path)
	}
	picture, err := decodeImage(path)
	if err != nil {
		return nil, err
	}
	size := picture.Bounds().Size()
	switch {
	case size.X < 2 || size.Y < 2:
		return nil, fault.Inputf("%s is %d by %d pixels; at least 2 by 2 are needed", path, size.X, size.Y)
	case o.Holdout > size.X-2:
		return nil, fault.Inputf("%s: --holdout %d leaves fewer than 2 of the image's %d columns; hold out fewer", path, o.Holdout, size.X)
	}
	pixels, training, grey := visiblePixels(picture, size.X-o.Holdout)
	total := len(pixels[0])
	if training < minRows {
		return nil, fault.Inputf("%s has %s to train on; at least %d are needed", path, count(training, "visible pixel"), minRows)
	}
	if holes := size.X*size.Y - total; holes > 0 {
		o.noticef("%s has %s, taken as holes to fill.", path, count(holes, "transparent pixel"))
	}
	d := &Dataset{Inputs: []Input{{Name: "column"}, {Name: "row"}}, Image: &Image{Width: size.X, Height: size.Y}}
	names := []string{""}
	d.Targets = []string{"grey"}
	if !grey {
		names = colourNames
		d.TaskColumn, d.Targets = "channel", append([]string(nil), names...)
	}
	for index, name := range names {
		channel := columns{pixels[0], pixels[1], pixels[2+index]}
		for n, value := range channel[2] {
			if o.Positive && value == 0 {
				return nil, fault.Inputf("%s: the pixel in column %v, row %v has a 0, which has no logarithm; use --transform none", path, channel[0][n], channel[1][n])
			}
		}
		if o.owns(index) {
			d.Tasks = append(d.Tasks, Task{Name: name, Index: index, Train: channel.rows(2, 0, training), HeldOut: channel.rows(2, training, total)})
		}
	}
	return d, nil
}

// decodeImage checks the size that the file declares before it takes the memory for it.
func decodeImage(path string) (image.Image, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Inputf("%w; check the path", err)
	}
	defer file.Close()
	config, _, err := image.DecodeConfig(file)
	if err == nil && int64(config.Width)*int64(config.Height) > maxPixels {
		return nil, fault.Inputf("%s is %d by %d pixels, and the limit is %d in all; crop it or scale it down", path, config.Width, config.Height, maxPixels)
	}
	// The decoded pixel, its five numbers, and as many again for the fit.
	const bytesPerPixel = 8 + 2*5*8
	if tooLarge := memory.Check(bytesPerPixel * int64(config.Width) * int64(config.Height)); err == nil && tooLarge != nil {
		return nil, fault.Inputf("%s: the image %w; crop it or scale it down", path, tooLarge)
	}
	var picture image.Image
	if err == nil {
		picture, _, err = image.Decode(io.NewSectionReader(file, 0, math.MaxInt64))
	}
	if err != nil {
		return nil, fault.Inputf("%s: the image cannot be read (%w); save it again as PNG", path, err)
	}
	return upright(picture, jpegOrientation(io.NewSectionReader(file, 0, math.MaxInt64))), nil
}

// visiblePixels returns the column, row, red, green and blue of each pixel that is no hole, column by
// column, how many lie left of a column, and whether all are grey.
func visiblePixels(picture image.Image, column int) (pixels columns, left int, grey bool) {
	bounds := picture.Bounds()
	pixels, grey = make(columns, 5), true
	for i := range pixels {
		pixels[i] = make([]float64, 0, bounds.Dx()*bounds.Dy())
	}
	for x := range bounds.Dx() {
		for y := range bounds.Dy() {
			c := straightColour(picture.At(bounds.Min.X+x, bounds.Min.Y+y))
			if c.A < 0x8000 {
				continue
			}
			grey = grey && c.R == c.G && c.G == c.B
			for i, value := range [...]float64{float64(x), float64(y), float64(c.R) / 257, float64(c.G) / 257, float64(c.B) / 257} {
				pixels[i] = append(pixels[i], value)
			}
			if x < column {
				left++
			}
		}
	}
	return pixels, left, grey
}

// straightColour returns a colour that is not multiplied by its opacity, and exactly so if it was not.
func straightColour(c color.Color) color.NRGBA64 {
	if n, ok := c.(color.NRGBA); ok {
		return color.NRGBA64{R: 257 * uint16(n.R), G: 257 * uint16(n.G), B: 257 * uint16(n.B), A: 257 * uint16(n.A)}
	}
	straight, _ := color.NRGBA64Model.Convert(c).(color.NRGBA64)
	return straight
}

// WriteImage writes a picture as "png" or "jpeg". channels holds each task's values row by row, and
// they are clamped to 0..255.
func (d *Dataset) WriteImage(w io.Writer, format string, width, height int, channels [][]float64) error {
	if d.Image == nil {
		return fault.Inputf("the model was not trained on an image, so it cannot make one; write a table")
	}
	if len(channels) != 1 && len(channels) != len(colourNames) {
		return fmt.Errorf("dataset: an image cannot have %d channels", len(channels))
	}
	bounds := image.Rect(0, 0, width, height)
	var picture image.Image
	var levels []uint8
	stride := 1
	if len(channels) == 1 {
		grey := image.NewGray(bounds)
		picture, levels = grey, grey.Pix
	} else {
		colour := &image.NRGBA{Pix: bytes.Repeat([]byte{255}, 4*width*height), Stride: 4 * width, Rect: bounds}
		picture, levels, stride = colour, colour.Pix, 4
	}
	for c, values := range channels {
		if len(values) != width*height {
			return fmt.Errorf("dataset: %d values for %d by %d pixels", len(values), width, height)
		}
		for n, value := range values {
			levels[n*stride+c] = 0
			if value > 0 {
				levels[n*stride+c] = uint8(math.Round(min(value, 255)))
			}
		}
	}
	switch strings.ToLower(format) {
	case "png":
		return png.Encode(w, picture)
	case "jpeg", "jpg":
		return jpeg.Encode(w, picture, &jpeg.Options{Quality: 95})
	}
	return fault.Inputf("an image cannot be written as %q; use .png or .jpg", format)
}
