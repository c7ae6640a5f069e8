package parallel

// Both runs two jobs, side by side if there are workers for that.
func Both(workers int, first, second func()) {
	jobs := [...]func(){first, second}
	Each(workers, len(jobs), func(_, job int) { jobs[job]() })
}
