package dataset

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"testing"
)

func imageFile(t *testing.T, format string, width, height int, channels ...[]float64) string {
	t.Helper()
	var file bytes.Buffer
	if err := (&Dataset{Image: &Image{}}).WriteImage(&file, format, width, height, channels); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func loadPicture(t *testing.T, content string, o Options) *Dataset {
	t.Helper()
	d, err := Load([]string{writeFile(t, "picture", content)}, o)
	if err == nil {
		err = d.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestImagesSurviveWritingAndLoading(t *testing.T) {
	grey := loadPicture(t, imageFile(t, "png", 3, 2, []float64{-5, 1.4, 1.6, math.NaN(), 100, 300}), Options{Holdout: 1})
	equal(t, outline(grey), "column row [[0 0 1 1] [0 1 0 1]] [0 0 1 100] then[[2 2] [0 1]] [2 255]")
	equal(t, grey.Image, &Image{Width: 3, Height: 2})

	red, other := []float64{1, 2, 3, 4}, []float64{9, 9, 9, 9}
	colour := loadPicture(t, imageFile(t, "png", 2, 2, red, other, other), Options{Ranks: 2})
	equal(t, outline(colour), "column row red[[0 0 1 1] [0 1 0 1]] [1 3 2 4] blue[[0 0 1 1] [0 1 0 1]] [9 9 9 9]")

	flat := slices.Repeat([]float64{128}, 64)
	equal(t, loadPicture(t, imageFile(t, "jpeg", 8, 8, flat), Options{}).Tasks[0].Train.Y, flat)
}

func TestTransparentPixelsAreHoles(t *testing.T) {
	picture := image.NewNRGBA(image.Rect(0, 0, 2, 2))
	picture.SetNRGBA(0, 0, color.NRGBA{R: 10, G: 10, B: 10, A: 255})
	picture.SetNRGBA(0, 1, color.NRGBA{R: 255, A: 0})
	picture.SetNRGBA(1, 0, color.NRGBA{R: 21, G: 21, B: 21, A: 200})
	picture.SetNRGBA(1, 1, color.NRGBA{R: 30, G: 30, B: 30, A: 255})
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		t.Fatal(err)
	}
	equal(t, outline(loadPicture(t, file.String(), Options{})), "column row [[0 1 1] [0 0 1]] [10 21 30]")
}

func TestImageRefusals(t *testing.T) {
	small := imageFile(t, "png", 2, 2, []float64{0, 2, 3, 4})
	// The header chunk's name and data lie at 12..29, and its checksum follows.
	huge := []byte(small)
	binary.BigEndian.PutUint32(huge[16:], 100_000)
	binary.BigEndian.PutUint32(huge[20:], 100_000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for says, c := range map[string]struct {
		content string
		options Options
	}{
		"100000 by 100000 pixels": {content: string(huge)},
		"cannot be read":          {content: small[:len(small)-20]},
		"--holdout 1":             {small, Options{Holdout: 1}},
		"has no columns":          {small, Options{Y: []string{"y"}}},
		"no logarithm":            {small, Options{Positive: true}},
	} {
		_, err := Load([]string{writeFile(t, "picture.png", c.content)}, c.options)
		refused(t, err, says)
	}
}
