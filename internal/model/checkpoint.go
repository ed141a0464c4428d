package model

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/safefile"
	"fkl/internal/sampler"
)

// A checkpoint holds the fingerprint of the data and settings, and then each group's state.
var checkpointFile = envelope{kind: "checkpoint", version: 1, remedy: "delete it, or train without --resume"}

// CheckpointPath returns the file that this process saves to: each of a cluster has its own.
func CheckpointPath(path string, cluster sampler.Cluster) string {
	if cluster == nil || cluster.Size() == 1 {
		return path
	}
	return fmt.Sprintf("%s.%d-of-%d", path, cluster.Rank(), cluster.Size())
}

func (f *fitter) checkpointPath() string { return CheckpointPath(f.run.Checkpoint, f.run.Cluster) }

// identify returns a hash of the settings and of this process's data.
func (f *fitter) identify() ([]byte, error) {
	if f.fingerprint != nil {
		return f.fingerprint, nil
	}
	header := fileHeader{Settings: f.settings, Data: *f.data, Tasks: len(f.varying)}
	header.Data.Tasks = nil
	described, err := encode(header)
	if err != nil {
		return nil, err
	}
	sum := sha256.New()
	sum.Write(described)
	var buffer []byte
	for _, task := range f.data.Tasks {
		fmt.Fprintf(sum, "%q %d %d\n", task.Name, task.Train.Len(), task.HeldOut.Len())
		for _, column := range slices.Concat(task.Train.X, task.HeldOut.X, [][]float64{task.Train.Y, task.Train.Error, task.HeldOut.Y}) {
			for chunk := range slices.Chunk(column, 1024) {
				buffer = buffer[:0]
				for _, value := range chunk {
					buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(value))
				}
				sum.Write(buffer)
			}
		}
	}
	f.fingerprint = sum.Sum(nil)
	return f.fingerprint, nil
}

func (f *fitter) saveCheckpoint() error {
	if f.run.Checkpoint == "" {
		return nil
	}
	fingerprint, err := f.identify()
	if err != nil {
		return err
	}
	return safefile.Write(f.checkpointPath(), func(w io.Writer) error {
		return checkpointFile.write(w, func(put func(item any) error) error {
			err := put(fingerprint)
			for i := 0; i < len(f.groups) && err == nil; i++ {
				err = put(f.groups[i].state)
			}
			return err
		})
	})
}

func (f *fitter) resume() error {
	path := f.checkpointPath()
	items, err := checkpointFile.read(path)
	if errors.Is(err, fs.ErrNotExist) {
		f.notice(fmt.Sprintf("There is no checkpoint %s, so the fit starts from the beginning.", path))
		return nil
	}
	if err != nil {
		return err
	}
	fingerprint, err := f.identify()
	if err != nil {
		return err
	}
	var saved []byte
	if items, err = decodeFirst(items, &saved); err == nil && !bytes.Equal(saved, fingerprint) {
		return f.foreignCheckpoint()
	}
	for i := 0; i < len(f.groups) && err == nil; i++ {
		if items, err = decodeFirst(items, f.groups[i].state); f.groups[i].state.Fits != nil {
			f.report(1)
		}
	}
	if err != nil {
		return checkpointFile.damaged(path, err)
	}
	return nil
}

func (f *fitter) foreignCheckpoint() error {
	return fault.Inputf("the checkpoint %s is from other data or settings; give the same ones, or train without --resume", f.checkpointPath())
}
