package remote

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"fkl/internal/cuda/offload"
)

const (
	program = "fkl-cuda"
	// childVariable tells the child that descriptor 3 is its own.
	childVariable = "GPU_SERVER_OF_FKL"
	// A driver may take many seconds to compile the kernels and wake the GPU, and may also hang.
	startLimit = 2 * time.Minute
	stopLimit  = 10 * time.Second
)

// Find returns the path of fkl-cuda: beside this program, or else on the PATH.
func Find() (string, error) {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), program)); err == nil {
			return path, nil
		}
	}
	if path, err := exec.LookPath(program); err == nil {
		return path, nil
	}
	return "", errors.New("fkl-cuda is neither beside fkl nor on the PATH (make fkl-cuda builds it)")
}

// process is the child. It implements offload.Backend.
type process struct {
	name     string
	cmd      *exec.Cmd
	output   bytes.Buffer // to be read only once it has ended
	requests io.Closer
	replies  *os.File

	lock    sync.Mutex
	encoder *gob.Encoder
	decoder *gob.Decoder
	ended   error
}

// Connect starts the program at path, and waits until its GPU answers.
func Connect(path string) (offload.Backend, error) {
	p, err := start(path)
	if err != nil {
		return nil, fmt.Errorf("%s does not start (%w)", path, err)
	}
	var hello greeting
	limit := time.AfterFunc(startLimit, p.kill)
	err = p.decoder.Decode(&hello)
	switch {
	case !limit.Stop():
		err = fmt.Errorf("the GPU did not answer in %v", startLimit)
	case err != nil:
		status := p.stop()
		return nil, explainStart(p.output.String(), cmp.Or(status, err))
	case hello.Protocol != protocol:
		err = fmt.Errorf("%s is from another version of fkl (make fkl-cuda rebuilds it)", path)
	default:
		err = hello.Failure.orNil()
	}
	if err != nil {
		_ = p.stop() // The first failure is the one to tell.
		return nil, err
	}
	p.name = hello.Name
	return p, nil
}

func start(path string) (*process, error) {
	replies, childEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childEnd.Close()
	p := &process{cmd: exec.Command(path, Command), replies: replies, decoder: gob.NewDecoder(replies)}
	p.cmd.Env = append(os.Environ(), childVariable+"=1")
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.ExtraFiles = &p.output, &p.output, []*os.File{childEnd}
	p.cmd.WaitDelay = stopLimit
	requests, err := p.cmd.StdinPipe()
	if err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		replies.Close()
		return nil, err
	}
	p.requests, p.encoder = requests, gob.NewEncoder(requests)
	return p, nil
}

// explainStart reads the final output of a child that never reached Serve. It is the dynamic
// loader's, or that of gorgonia.org/cu, which exits when the driver does not initialise.
func explainStart(output string, status error) error {
	line := firstLine(output, status)
	_, library, unloadable := strings.Cut(line, "error while loading shared libraries: ")
	_, result, uninitialised := strings.Cut(line, "for details on: ")
	switch {
	case strings.HasPrefix(library, "libcuda.so"):
		return errors.New("there is no NVIDIA driver (libcuda.so.1 is missing)")
	case unloadable:
		library, _, _ = strings.Cut(library, ":")
		return fmt.Errorf("fkl-cuda cannot load %s (put CUDA 12's libraries on LD_LIBRARY_PATH)", library)
	case result == "NoDevice":
		return errors.New("the NVIDIA driver finds no GPU")
	case uninitialised:
		return fmt.Errorf("the NVIDIA driver does not start (%s)", result)
	}
	return fmt.Errorf("fkl-cuda does not start (%s)", line)
}

func firstLine(output string, status error) string {
	line, _, _ := strings.Cut(strings.TrimSpace(output), "\n")
	return cmp.Or(line, status.Error())
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // It may have ended already.
}

// stop ends the child, and returns its failure if it had one.
func (p *process) stop() error {
	p.requests.Close()
	defer p.replies.Close()
	defer time.AfterFunc(stopLimit, p.kill).Stop()
	return p.cmd.Wait()
}

func (p *process) Name() string { return p.name }

func (p *process) Close() error {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.ended != nil {
		return nil
	}
	p.ended = errors.New("the GPU is closed")
	if err := p.stop(); err != nil {
		return fmt.Errorf("fkl-cuda failed as it ended (%s)", firstLine(p.output.String(), err))
	}
	return nil
}

// call sends a request and waits for its reply. The GPU does one thing at a time, so calls do too.
func (p *process) call(r request) (*reply, error) {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.ended != nil {
		return nil, p.ended
	}
	var answer reply
	err := p.encoder.Encode(&r)
	if err == nil {
		err = p.decoder.Decode(&answer)
	}
	if err != nil {
		status := p.stop()
		p.ended = fmt.Errorf("the GPU failed: fkl-cuda ended (%s)", firstLine(p.output.String(), cmp.Or(status, err)))
		return nil, p.ended
	}
	return &answer, answer.Failure.orNil()
}
