package controller

// Options returns those that are in force.
func (f *Filter) Options() FilterOptions { return f.options }

// SetOptions changes the options between two decisions. When Shadow changes, the base begins to
// follow other commands than the filter knows of, so it starts afresh as by Reset, but keeps its modes.
func (f *Filter) SetOptions(options FilterOptions) {
	was, kept := f.options, f.modes
	if f.options = options; options.Shadow != was.Shadow {
		f.Reset()
		f.modes = kept
		f.enter(kept.current)
	}
}
