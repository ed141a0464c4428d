package offload

import (
	"errors"
	"fmt"
	"sync"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// Options says how to use the GPU.
type Options struct {
	// Connect starts the back end. It is called at most once, when a problem first needs it.
	Connect func() (Backend, error)
	// Solver is the name that the user gave, or "auto".
	Solver string
	// Predicting says that the problems will be conditioned on, not fitted.
	Predicting bool
	// Required sends the GPU every problem that it has a solver for, and makes it an error if it does
	// not answer or has too little memory.
	Required bool
	// Notice hears, once each, that the GPU is used and why the CPU is. Calls do not overlap.
	Notice func(sentence string)
	// Installed says that the back end's program is there. Without it, Notice hears only of problems
	// that would have gained.
	Installed bool
}

// Device is a solver.Device that leaves to the CPU whatever the GPU would not do better.
type Device struct {
	options Options

	lock             sync.Mutex
	backend          Backend
	failure          error
	saidGPU, saidCPU bool
}

// New returns a device, which the caller must close.
func New(options Options) *Device { return &Device{options: options} }

// Name returns the GPU's name, once it has answered.
func (d *Device) Name() string {
	d.lock.Lock()
	defer d.lock.Unlock()
	if d.backend == nil {
		return "GPU"
	}
	return d.backend.Name()
}

// Connect starts the back end now, if it has not been tried.
func (d *Device) Connect() error {
	_, err := d.connect()
	return err
}

func (d *Device) connect() (Backend, error) {
	d.lock.Lock()
	defer d.lock.Unlock()
	if d.backend == nil && d.failure == nil {
		if backend, err := d.options.Connect(); err != nil {
			d.failure = err
		} else {
			d.backend = backend
		}
	}
	return d.backend, d.failure
}

// Close stops the back end.
func (d *Device) Close() error {
	d.lock.Lock()
	defer d.lock.Unlock()
	backend := d.backend
	d.backend, d.failure = nil, errors.New("the GPU is closed")
	if backend == nil {
		return nil
	}
	return backend.Close()
}

// Open implements solver.Device.
func (d *Device) Open(problems []*solver.Problem) (solver.Batch, error) {
	infos, err := d.place(problems)
	if err != nil {
		d.Decline(err)
		return nil, nil
	}
	var tasks Tasks
	backend, err := d.connect()
	if err == nil {
		tasks, err = backend.Load(problems, d.options.Solver)
	}
	if err != nil {
		if d.options.Required {
			return nil, withRemedy(err)
		}
		d.useCPU(err)
		return nil, nil
	}
	d.say(&d.saidGPU, fmt.Sprintf("Using the GPU: %s.", d.Name()))
	return &batch{tasks, infos}, nil
}

// Decline implements solver.Device.
func (d *Device) Decline(reason error) {
	if d.options.Installed || d.options.Required {
		d.useCPU(reason)
	}
}

// place describes the GPU's solvers, or says why the CPU should keep the problems.
func (d *Device) place(problems []*solver.Problem) ([]solver.Info, error) {
	cpu := 0.0
	if !d.options.Required {
		for _, p := range problems {
			// A problem that the CPU refuses counts for nothing here, and gets its message there.
			info, _ := choose.Estimate(p, d.options.Solver)
			cpu += info.Cost
		}
		if cpu < minFitSeconds || d.options.Predicting && cpu < minPredictSeconds {
			return nil, errors.New("the problem is too small to gain from the GPU")
		}
	}
	gpu := 0.0
	infos := make([]solver.Info, len(problems))
	for i, p := range problems {
		layout, err := Arrange(p, d.options.Solver)
		if err != nil {
			return nil, err
		}
		infos[i] = layout.info(len(problems))
		gpu += infos[i].Cost
	}
	if !d.options.Required && cpu < minSpeedup*gpu {
		return nil, errors.New("the problem would not gain from the GPU")
	}
	return infos, nil
}

func (d *Device) useCPU(reason error) {
	d.say(&d.saidCPU, fmt.Sprintf("Using the CPU: %v.", reason))
}

func (d *Device) say(said *bool, sentence string) {
	d.lock.Lock()
	defer d.lock.Unlock()
	if !*said && d.options.Notice != nil {
		d.options.Notice(sentence)
	}
	*said = true
}
