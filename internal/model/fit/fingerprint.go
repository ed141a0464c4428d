package fit

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"math"
	"reflect"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/archive"
)

// identity says what a checkpoint is of. The settings are stored by name, so one that an older
// checkpoint lacks can be given its default, and only the data's values are hashed, so new ways to
// describe them change nothing.
type identity struct {
	Settings model.Settings
	Data     []byte
}

func (f *fitter) identity() identity {
	if f.dataHash == nil {
		sum := sha256.New()
		for _, input := range f.data.Inputs {
			fmt.Fprintf(sum, "%q\n", input.Name)
		}
		for _, p := range f.varying { // of all processes
			hashFloats(sum, []float64{float64(p.Index), float64(p.Rows), p.Low, p.High, p.SD})
		}
		hashRows(sum, f.data.Tasks)
		for _, task := range f.data.Tasks {
			for row, side := range task.Train.Censored {
				fmt.Fprintf(sum, "%d %d\n", row, side)
			}
		}
		f.hashEarlier(sum)
		f.hashEffects(sum)
		f.dataHash = sum.Sum(nil)
	}
	return identity{f.settings, f.dataHash}
}

// matches decodes the first item of a checkpoint, and reports whether it is of this fit.
func (f *fitter) matches(items []byte, version int) (rest []byte, same bool, err error) {
	if version == 1 {
		return f.matchesVersion1(items)
	}
	saved, own := identity{Settings: model.DefaultSettings()}, f.identity()
	rest, err = archive.DecodeFirst(items, &saved)
	if saved.Settings.Latent == "shared" && own.Settings.Latent == "auto" { // the default of earlier releases
		saved.Settings.Latent = "auto"
	}
	return rest, bytes.Equal(saved.Data, own.Data) && reflect.DeepEqual(saved.Settings, own.Settings), err
}

func hashRows(sum hash.Hash, tasks []dataset.Task) {
	for _, task := range tasks {
		fmt.Fprintf(sum, "%q %d %d\n", task.Name, task.Rows(), task.HeldOut.Len())
		// Column by column, so that rows which are spilled hash as they do once they are restored.
		for d := range task.Train.X {
			for chunk := range task.Chunks() {
				hashFloats(sum, chunk.X[d])
			}
		}
		for _, column := range task.HeldOut.X {
			hashFloats(sum, column)
		}
		for chunk := range task.Chunks() {
			hashFloats(sum, chunk.Y)
		}
		hashFloats(sum, task.Train.Error)
		hashFloats(sum, task.HeldOut.Y)
	}
}

func hashFloats(sum hash.Hash, values []float64) {
	var buffer []byte
	for chunk := range slices.Chunk(values, 1024) {
		buffer = buffer[:0]
		for _, value := range chunk {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(value))
		}
		sum.Write(buffer)
	}
}
