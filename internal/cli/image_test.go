package cli

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"
)

func stripes(column, row int) uint8 {
	return uint8(128 + 60*math.Sin(2*math.Pi*float64(column)/6) + 30*math.Cos(2*math.Pi*float64(row)/5) + float64((column*7+row*row*13)%5))
}

func TestImageKeepsKnownPixelsAndPredictsTheOthers(t *testing.T) {
	const width, height = 24, 20
	for name, c := range map[string]struct {
		hole image.Rectangle
		flag string
		want image.Point
	}{
		"extended": {image.Rectangle{}, "--size 32x22", image.Pt(32, 22)},
		"cropped":  {image.Rectangle{}, "--size 30x5", image.Pt(30, 5)},
		"mended":   {image.Rect(8, 6, 13, 11), "", image.Pt(width, height)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			source := image.NewNRGBA(image.Rect(0, 0, width, height))
			for i := range width * height {
				if column, row := i%width, i/width; !image.Pt(column, row).In(c.hole) {
					source.Set(column, row, color.Gray{Y: stripes(column, row)})
				}
			}
			var file bytes.Buffer
			f.check(png.Encode(&file, source))
			f.write("in.png", file.Bytes())
			f.run("fkl train in.png --rounds 20 --chains 2 --threads 1")
			f.run("fkl predict -o out.png " + c.flag)

			result, err := png.Decode(bytes.NewReader(f.read("out.png")))
			f.check(err)
			if size := result.Bounds().Size(); size != c.want {
				t.Fatalf("the size is %v, want %v", size, c.want)
			}
			squares, predicted := 0.0, 0.0
			for i := range c.want.X * c.want.Y {
				column, row := i%c.want.X, i/c.want.X
				got, want := color.GrayModel.Convert(result.At(column, row)).(color.Gray).Y, stripes(column, row)
				if source.NRGBAAt(column, row).A == 0 {
					squares, predicted = squares+math.Pow(float64(got)-float64(want), 2), predicted+1
				} else if got != want {
					t.Fatalf("the known pixel (%d, %d) became %d, from %d", column, row, got, want)
				}
			}
			// Plain grey would miss by 47 levels.
			if rmse := math.Sqrt(squares / predicted); !(rmse < 15) {
				t.Errorf("the predicted pixels miss by %.1f grey levels", rmse)
			}

			table := f.command("fkl predict")
			if err := table.Run(); err == nil || !strings.Contains(fmt.Sprint(table.Stderr), "add -o out.png") {
				t.Errorf("with no output: %v: %s", err, table.Stderr)
			}
		})
	}
}
