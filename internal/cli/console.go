package cli

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"
)

// console writes messages to standard error, around a progress bar. It is safe for concurrent use.
type console struct {
	out io.Writer
	// quiet leaves only warnings and errors.
	quiet bool

	guard   sync.Mutex
	barSize int // characters on show
}

// notice tells the user something, unless they asked for quiet.
func (c *console) notice(sentence string) {
	if !c.quiet {
		c.line(sentence)
	}
}

func (c *console) noticef(format string, args ...any) { c.notice(fmt.Sprintf(format, args...)) }

func (c *console) warn(sentence string) { c.line("Warning: " + sentence) }

func (c *console) fail(err error) { c.line("fkl: " + err.Error()) }

func (c *console) line(text string) {
	c.showBar("")
	fmt.Fprintln(c.out, printable(text))
}

// showBar replaces the progress bar; an empty one erases it.
func (c *console) showBar(bar string) {
	c.guard.Lock()
	defer c.guard.Unlock()
	if bar != "" {
		fmt.Fprintf(c.out, "\r%-*s", c.barSize, bar)
	} else if c.barSize > 0 {
		fmt.Fprintf(c.out, "\r%*s\r", c.barSize, "")
	}
	c.barSize = len(bar)
}

// progress returns a function that draws the bar, or nil where no bar is wanted.
func (c *console) progress() func(done float64) {
	file, ok := c.out.(*os.File)
	if c.quiet || !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	var (
		began, drawn time.Time
		first        float64 // not 0 in a resumed run
	)
	return func(done float64) {
		now := time.Now()
		if began.IsZero() {
			began, first = now, done
		}
		if now.Sub(drawn) < 100*time.Millisecond {
			return
		}
		drawn = now
		var left time.Duration
		if elapsed := now.Sub(began); elapsed > time.Second && done > first {
			left = time.Duration(float64(elapsed) * (1 - done) / (done - first))
		}
		c.showBar(progressBar(done, left))
	}
}

func progressBar(done float64, left time.Duration) string {
	const width = 30
	done = min(max(done, 0), 1)
	bar := fmt.Sprintf("Training [%-*s] %3.0f%%", width, strings.Repeat("=", int(done*width)), 100*done)
	if left >= time.Second {
		bar += fmt.Sprintf("  %v left", left.Round(time.Second))
	}
	return bar
}

// printable escapes control characters, so that text from a file can neither break a line nor drive the terminal.
func printable(text string) string {
	var safe strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			safe.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}
