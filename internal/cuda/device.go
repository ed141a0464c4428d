//go:build gpu

package cuda

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"gorgonia.org/cu"

	"fkl/internal/cuda/offload"
)

const (
	minCapability = 61    // of the embedded PTX
	minDriver     = 12000 // CUDA 12.0
)

// gpu is the first GPU that CUDA_VISIBLE_DEVICES leaves. It implements offload.Backend.
type gpu struct {
	name    string
	session session // used by the owning goroutine alone

	lock    sync.Mutex
	jobs    chan func() error // nil once closed
	results chan error
}

// Open starts the GPU. The caller must close it.
func Open() (offload.Backend, error) {
	d := &gpu{jobs: make(chan func() error), results: make(chan error)}
	go func(jobs <-chan func() error) {
		// Never unlocked: the thread ends with the goroutine, and takes its CUDA state along.
		runtime.LockOSThread()
		for job := range jobs {
			d.results <- job()
		}
	}(d.jobs)
	if err := d.do(d.start); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Name returns the GPU's name and architecture.
func (d *gpu) Name() string { return d.name }

// Close frees all that the device holds.
func (d *gpu) Close() error {
	err := d.do(d.session.stop)
	d.lock.Lock()
	defer d.lock.Unlock()
	if d.jobs != nil {
		close(d.jobs)
		d.jobs = nil
	}
	return err
}

// do runs job on the thread that owns the context.
func (d *gpu) do(job func() error) error {
	d.lock.Lock()
	defer d.lock.Unlock()
	if d.jobs == nil {
		return errors.New("the GPU is closed")
	}
	d.jobs <- job
	return <-d.results
}

func (d *gpu) start() error {
	if version := cu.Version(); version < minDriver {
		return fmt.Errorf("the NVIDIA driver supports CUDA %d.%d, and 12.0 is needed", version/1000, version%1000/10)
	}
	device, err := cu.GetDevice(0)
	if err != nil {
		return fmt.Errorf("the NVIDIA driver finds no GPU (%w)", err)
	}
	name, nameErr := device.Name()
	major, majorErr := device.Attribute(cu.ComputeCapabilityMajor)
	minor, minorErr := device.Attribute(cu.ComputeCapabilityMinor)
	if err := cmp.Or(nameErr, majorErr, minorErr); err != nil {
		return fmt.Errorf("the GPU does not describe itself (%w)", err)
	}
	d.name = fmt.Sprintf("%s, sm_%d%d", name, major, minor)
	if 10*major+minor < minCapability {
		return fmt.Errorf("the GPU (%s) is older than sm_%d", d.name, minCapability)
	}
	return d.session.start(device)
}
