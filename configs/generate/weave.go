package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
)

// weave draws a noisy basket weave whose periods are not whole numbers of pixels. A torn one has a
// transparent disc.
func weave(torn bool) []byte {
	const size, across, down = 64, 15.4, 12.7
	random := seeded(5)
	picture := image.NewNRGBA(image.Rect(0, 0, size, size))
	for row := range size {
		for column := range size {
			u, v := 2*math.Pi*float64(column)/across, 2*math.Pi*float64(row)/down
			warpOnTop := 0.5 + 0.5*math.Tanh(4*math.Sin(u)*math.Sin(v))
			warp, weft := math.Abs(math.Sin(u)), math.Abs(math.Sin(v))
			channel := func(warpLevel, weftLevel float64) uint8 {
				level := warpOnTop*warp*warpLevel + (1-warpOnTop)*weft*weftLevel
				return uint8(math.Round(min(max(30+level+4*random.NormFloat64(), 0), 255)))
			}
			pixel := color.NRGBA{R: channel(200, 30), G: channel(150, 100), B: channel(60, 160), A: 255}
			if torn && math.Hypot(float64(column-36), float64(row-28)) < 11 {
				pixel = color.NRGBA{}
			}
			picture.SetNRGBA(column, row, pixel)
		}
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		panic(err)
	}
	return file.Bytes()
}
