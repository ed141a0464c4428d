package dataset

import (
	"slices"

	"fkl/internal/fault"
)

// Load reads tables, which it joins by column name, or one image. A path may be a folder or a pattern,
// and "-" is standard input.
func Load(paths []string, o Options) (*Dataset, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	files, err := Files(paths)
	if err != nil {
		return nil, err
	}
	if o.Ranks > 1 && slices.Contains(files, "-") {
		return nil, fault.Inputf("several processes cannot share standard input; name a file")
	}
	if o.Notice == nil {
		o.Notice = o.Table.Notice
	}
	o.Notice = onceEach(o.Notice)
	o.Table.Notice = o.Notice
	if len(files) == 1 && isImage(files[0]) {
		return loadImage(files[0], o)
	}
	if o.Table.Element == "" && len(o.Y) > 0 {
		o.Table.Element = o.Y[0]
	}
	o.Table.Wanted = o.Y
	if len(o.Y) == 0 {
		o.Table.Wanted = o.X
	}
	if o.Every != "" && o.Aggregate == "" {
		o.Aggregate = aggregateSum
		o.noticef("The rows of each %s are summed; --aggregate mean or count combines them otherwise.", o.Every)
	}
	c, err := collect(files, o, nil)
	if err != nil {
		return nil, err
	}
	unfit := c.unfitTasks()
	if len(unfit) > 0 && o.Ranks > 1 {
		// Leaving tasks out moves the others' indices, and so which of them are this process's.
		c, err = collect(files, o, unfit)
		if err != nil {
			return nil, err
		}
	}
	return c.dataset()
}

// onceEach passes on each sentence once, as many files of one kind give rise to the same.
func onceEach(notice func(string)) func(string) {
	said := map[string]bool{}
	return func(sentence string) {
		if notice != nil && !said[sentence] {
			said[sentence] = true
			notice(sentence)
		}
	}
}
