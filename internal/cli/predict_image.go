package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model/predict"
)

const maxPixels = 4096 * 4096

type imageSize struct{ width, height int }

func sizeFlag(target *imageSize) value[imageSize] {
	return value[imageSize]{target: target, placeholder: "WxH", parse: func(text string) (imageSize, error) {
		across, down, _ := strings.Cut(strings.ToLower(text), "x")
		width, widthErr := strconv.Atoi(across)
		height, heightErr := strconv.Atoi(down)
		switch {
		case widthErr != nil || heightErr != nil || width < 1 || height < 1:
			return imageSize{}, errors.New("it must be a width and a height in pixels, such as 256x128")
		case width > maxPixels/height:
			return imageSize{}, fmt.Errorf("it must be at most %s, as 4096x4096 is", counted(maxPixels, "pixel"))
		}
		return imageSize{width, height}, nil
	}}
}

// imageFormat gives the format that a path's name asks for, or "" if it is no image.
func imageFormat(path string) string {
	return map[string]string{"png": "png", "jpg": "jpeg", "jpeg": "jpeg"}[extension(path)]
}

// wantsImage is also true of an image's model that has no table to give.
func (p *predicting) wantsImage(data *dataset.Dataset) bool {
	return p.size != imageSize{} || imageFormat(p.result.path) != "" || data.Image != nil && p.at == "" && !hasHeldOut(data)
}

// writeImage keeps the training pixels, and predicts all the others.
func (p *predicting) writeImage(data *dataset.Dataset, predictor *predict.Predictor) error {
	format := imageFormat(p.result.path)
	switch {
	case data.Image == nil:
		return fault.Inputf("%s was not trained on an image, so --size and -o IMAGE do not apply; to draw a forecast, use --plot forecast.png", p.modelPath)
	case format == "":
		return fault.Inputf("the result is an image; add -o out.png, or ask for a table of pixels with --at")
	case p.given() || p.paths > 0 || p.quantiles != nil || p.plot != "" || p.result.format != "":
		return fault.Inputf("--at, --horizon, --paths, --quantiles, --plot and --format are for tables; an image takes only --size")
	}
	size := p.size
	if size == (imageSize{}) {
		size = imageSize{data.Image.Width, data.Image.Height}
	}
	channels := make([][]float64, len(data.Tasks))
	faded := 0
	for task := range channels {
		pixels := size.knownPixels(data.Tasks[task].Train)
		fadedHere := 0
		err := size.unknownPixels(task, pixels).each(func(points dataset.Points) error {
			prediction, err := predictor.Predict(points, p.level/100)
			if err != nil {
				return err
			}
			fadedHere += prediction.Faded
			for i, mean := range prediction.Mean {
				pixels[int(points.X[1][i])*size.width+int(points.X[0][i])] = mean
			}
			return nil
		})
		if err != nil {
			return err
		}
		channels[task], faded = pixels, max(faded, fadedHere)
	}
	p.warnOfFading(faded, "pixel")
	return writeResult(p.result.path, func(w io.Writer) error {
		return data.WriteImage(w, format, size.width, size.height, channels)
	})
}

// knownPixels lays rows out on the image, row by row, with NaN where there is none.
func (s imageSize) knownPixels(rows dataset.Rows) []float64 {
	pixels := slices.Repeat([]float64{math.NaN()}, s.width*s.height)
	for i, y := range rows.Y {
		if column, row := int(rows.X[0][i]), int(rows.X[1][i]); column >= 0 && column < s.width && row >= 0 && row < s.height {
			pixels[row*s.width+column] = y
		}
	}
	return pixels
}

func (s imageSize) unknownPixels(task int, pixels []float64) pointSource {
	next := 0
	return func(limit int) (dataset.Points, error) {
		var columns, rows []float64
		for ; next < len(pixels) && len(rows) < limit; next++ {
			if math.IsNaN(pixels[next]) {
				columns, rows = append(columns, float64(next%s.width)), append(rows, float64(next/s.width))
			}
		}
		if rows == nil {
			return dataset.Points{}, io.EOF
		}
		return dataset.Points{Task: slices.Repeat([]int{task}, len(rows)), X: [][]float64{columns, rows}}, nil
	}
}
