package dataset

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Expand turns each pattern into the files that match it, and each folder into those it holds, in
// order. A file's own name is never a pattern.
func Expand(patterns ...string) ([]string, error) {
	paths, err := Match(patterns...)
	if err != nil {
		return nil, err
	}
	return OpenFolders(paths)
}

// Match is Expand that leaves folders as they are.
func Match(patterns ...string) ([]string, error) {
	var paths []string
	for _, pattern := range patterns {
		if _, err := os.Lstat(pattern); err == nil || !IsPattern(pattern) {
			paths = append(paths, pattern)
			continue
		}
		matches, err := filepath.Glob(pattern)
		if err != nil || len(matches) == 0 {
			return nil, fmt.Errorf("no file matches %s", pattern)
		}
		if err := checkNotVersioned(matches); err != nil {
			return nil, err
		}
		paths = append(paths, matches...)
	}
	return paths, nil
}

// IsPattern reports whether a path has a wildcard.
func IsPattern(path string) bool { return strings.ContainsAny(path, "*?[") }

// OpenFolders puts in place of each folder the tables below it.
func OpenFolders(given []string) ([]string, error) {
	var paths []string
	for _, one := range WithoutMarkers(given) {
		if info, err := os.Stat(one); err != nil || !info.IsDir() || one == Stdin {
			paths = append(paths, one) // reading it will report the error
			continue
		}
		names, err := below(one, "")
		if err != nil {
			return nil, placed(one, err)
		}
		if names, err = TablesIn(one, names); err != nil {
			return nil, err
		}
		for _, name := range names {
			paths = append(paths, filepath.Join(one, name))
		}
	}
	if len(paths) == 1 && paths[0] == given[0] { // one file, by its own name
		return paths, nil
	}
	return paths, cmp.Or(CheckDistinct(paths), checkNotVersioned(paths))
}

// VersionLogs are the folders in which Delta Lake and Hudi note which of a table's files still count.
var VersionLogs = []string{"_delta_log", ".hoodie"}

// Versioned is the error for a table that has one.
func Versioned(folder string) error {
	return fmt.Errorf("%s: it is a Delta Lake or Hudi table, whose files include rows that were since changed or deleted: "+
		"export it as plain Parquet", folder)
}

// checkNotVersioned refuses Parquet files that lie at any depth in such a table, however they were named.
func checkNotVersioned(paths []string) error {
	seen := map[string]bool{}
	for _, one := range paths {
		whole, err := filepath.Abs(one)
		if err != nil || !strings.HasSuffix(one, ".parquet") {
			continue
		}
		for folder := filepath.Dir(whole); !seen[folder]; folder = filepath.Dir(folder) {
			seen[folder] = true
			for _, log := range VersionLogs {
				if _, err := os.Stat(filepath.Join(folder, log)); err == nil {
					return Versioned(folder)
				}
			}
		}
	}
	return nil
}

// below lists what a folder holds at any depth, but for empty files and the contents of hidden folders.
func below(root, folder string) (names []string, err error) {
	entries, err := os.ReadDir(filepath.Join(root, folder))
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		info, err := os.Stat(filepath.Join(root, name)) // which follows a link
		switch {
		case isHidden(entry.Name()) || err != nil || !info.IsDir() && info.Size() > 0:
			names = append(names, name)
		case info.IsDir():
			deeper, err := below(root, name)
			if err != nil {
				return nil, err
			}
			names = append(names, deeper...)
		}
	}
	return names, nil
}

// TablesIn picks a folder's tables from the names below it, which have / between their parts. As
// Spark and Arrow do, it skips a name that starts with an underscore or a full stop.
func TablesIn(folder string, names []string) ([]string, error) {
	var tables []string
	for _, name := range names {
		parts := strings.Split(name, "/")
		if slices.ContainsFunc(parts, func(part string) bool { return slices.Contains(VersionLogs, part) }) {
			return nil, Versioned(folder)
		}
		if !slices.ContainsFunc(parts, isHidden) {
			tables = append(tables, name)
		}
	}
	if tables == nil {
		return nil, fmt.Errorf("%s: the folder holds no tables", folder)
	}
	slices.Sort(tables)
	return tables, nil
}

func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

// WithoutMarkers drops what a job leaves beside its tables, and a pattern such as out/* takes in,
// unless that is all there is.
func WithoutMarkers(paths []string) []string {
	kept := slices.DeleteFunc(slices.Clone(paths), func(one string) bool {
		name := filepath.Base(one)
		return strings.HasSuffix(name, ".crc") || strings.HasPrefix(name, "_committed_") || strings.HasPrefix(name, "_started_") ||
			slices.Contains([]string{"_SUCCESS", "_metadata", "_common_metadata"}, name) ||
			slices.Contains(strings.Split(filepath.ToSlash(one), "/"), "_temporary")
	})
	if len(kept) == 0 {
		return paths
	}
	return kept
}

// CheckDistinct refuses a list that would count a file's rows twice.
func CheckDistinct(paths []string) error {
	sorted := slices.Sorted(slices.Values(paths))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return fmt.Errorf("%s is given twice", display(sorted[i]))
		}
	}
	return nil
}
