package offload

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"fkl/internal/solver"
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
	// Host and Timings, which may be nil, say how fast the devices are.
	Host    Host
	Timings *Timings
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
	layouts, err := d.place(problems, d.options.Timings)
	if err != nil {
		d.Decline(err)
		return nil, nil
	}
	b, err := d.load(problems, layouts)
	switch {
	case err != nil && d.options.Required:
		return nil, withRemedy(err)
	case err != nil:
		d.useCPU(err)
		return nil, nil
	case d.options.Required:
		d.say(&d.saidGPU, fmt.Sprintf("Using the GPU: %s.", d.Name()))
	default:
		d.say(&d.saidGPU, fmt.Sprintf("Using the GPU: %s; --device cpu leaves it alone.", d.Name()))
	}
	return b, nil
}

func (d *Device) load(problems []*solver.Problem, layouts []Layout) (*batch, error) {
	backend, err := d.connect()
	if err != nil {
		return nil, err
	}
	if t := d.options.Timings; t != nil && t.GPU != backend.Name() { // they were another GPU's
		if _, err := d.place(problems, nil); err != nil {
			return nil, err
		}
	}
	b := new(batch)
	for _, l := range layouts {
		b.infos = append(b.infos, l.info(len(layouts)))
	}
	if b.hosts, err = hostSolvers(layouts); err != nil {
		return nil, err
	}
	b.Tasks, err = backend.Load(problems, d.options.Solver)
	return b, err
}

// Decline implements solver.Device.
func (d *Device) Decline(reason error) {
	if d.options.Installed || d.options.Required {
		d.useCPU(reason)
	}
}

// place lays the problems out for the GPU, or says why the CPU should keep them.
func (d *Device) place(problems []*solver.Problem, timings *Timings) ([]Layout, error) {
	o := d.options
	cpu := cpuSeconds(problems, o.Solver)
	if !o.Required && o.tooSmall(cpu) {
		return nil, errSmall
	}
	layouts, err := arrangeAll(problems, o.Solver)
	switch {
	case err != nil:
		return nil, err
	case o.Predicting && slices.ContainsFunc(layouts, func(l Layout) bool { return l.Vecchia }):
		return nil, ErrVecchiaPredicts
	case o.Required:
		return layouts, nil
	}
	return layouts, o.weigh(layouts, cpu, timings)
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
