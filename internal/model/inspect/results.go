package inspect

import (
	"fkl/internal/model"
	"fkl/internal/model/design"
)

// KernelRequest asks for draws of the kernel of one task and input.
type KernelRequest struct {
	Task, Input int
	Prior       bool // draw from the prior, not the posterior
	Spectrum    bool // give the density by frequency, not the covariance by lag
	Draws       int  // at most this many
	Seed        uint64
}

// Curves holds draws of one function: Y[draw][i] is its value at X[i].
type Curves struct {
	X []float64
	Y [][]float64
}

// Inspection describes a fitted model.
type Inspection struct {
	Tasks      int      `json:"tasks"`
	Rows       int      `json:"rows"`
	HeldOut    int      `json:"held_out"`
	Inputs     []string `json:"inputs"`
	Regressors []string `json:"regressors"`
	// Settings has the schedule's defaults filled in.
	Settings model.Settings `json:"settings"`
	// Solvers names each solver in use, and Approximations whatever is not exact.
	Solvers        []string `json:"solvers"`
	Approximations []string `json:"approximations"`
	// LogTasks counts the tasks that were fitted to log y, or to powers of y that average under a quarter.
	LogTasks int `json:"log_tasks"`
	// Treatments has an element for each task, and Events those that are likelier than not, the largest first.
	Treatments []Treatment `json:"treatments"`
	Events     []Event     `json:"events"`
	// Effects are those of the regressors and the calendar.
	Effects []Effect `json:"effects"`
	// Periods holds each task's dominant periods. Its first is its best fundamental.
	Periods []Period `json:"periods"`
	// Searches has an element for each task that was searched for sharp lines.
	Searches []Search `json:"period_searches,omitempty"`
	// Relevance ranks the inputs, most relevant first. It is empty for one input.
	Relevance []Relevance `json:"relevance"`
	// Diagnostics is nil for a baseline kernel, which is optimised and not sampled.
	Diagnostics *model.Diagnostics `json:"diagnostics"`
	// Warnings are whole sentences, each with its remedy.
	Warnings []string `json:"warnings"`
}

// Period is a peak of the spectrum or a sharp line, in units of its input, with a 95% interval.
type Period struct {
	Task   string  `json:"task"`
	Input  string  `json:"input"`
	Period float64 `json:"period"`
	Lower  float64 `json:"lower"`
	Upper  float64 `json:"upper"`
	// Share is the part of the variance of the kernel and the lines that lies in it.
	Share float64 `json:"share"`
	// Probability is the share of the kernels in which a peak stands out. That of a line is against its
	// rivals, and against there being no line.
	Probability float64 `json:"probability"`
	// HarmonicOf is the period of which this is a whole fraction, or 0 for a fundamental.
	HarmonicOf float64 `json:"harmonic_of,omitempty"`
	// Line numbers a task's sharp lines from 1, and is 0 for a peak of the spectrum.
	Line int `json:"line,omitempty"`
	// RivalOf is the likelier period that the line may have instead. If the two are aliases, AliasThrough
	// is the period at which the rows recur that makes them so.
	RivalOf      float64 `json:"rival_of,omitempty"`
	AliasThrough float64 `json:"alias_through,omitempty"`
	// Bins are those of the peak on the grid.
	Bins design.Peak `json:"-"`
}

// Relevance is the share of the fitted function's variance that depends on an input, with its
// range over the kernels: 0 for an input that does not matter.
type Relevance struct {
	Input string  `json:"input"`
	Value float64 `json:"relevance"`
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}
