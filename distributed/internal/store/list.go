package store

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
)

// Expand turns a pattern or a folder into its files, in order, as dataset.Expand does on this machine.
func Expand(ctx context.Context, pattern string) ([]string, error) {
	if IsLocal(pattern) {
		return dataset.Expand(pattern)
	}
	system, err := systemOf(ctx, pattern)
	if err != nil {
		return nil, err
	}
	defer system.Close()
	if size, err := system.Size(ctx, pattern); err == nil && size > 0 {
		return []string{pattern}, nil // a file's own name is never a pattern
	}
	found, err := below(ctx, system, strings.TrimSuffix(pattern, "/"))
	if err != nil {
		return nil, fmt.Errorf("cannot list %s: %w", pattern, err)
	}
	var paths []string
	for _, match := range dataset.WithoutMarkers(found.matches) {
		files := []string{match}
		if names, isFolder := found.inside[match]; isFolder {
			if files, err = tablesIn(ctx, system, match, names); err != nil {
				return nil, err
			}
		}
		paths = append(paths, files...)
	}
	if paths == nil {
		return nil, fmt.Errorf("no file matches %s", pattern)
	}
	return paths, checkNotVersioned(ctx, system, paths)
}

// checkNotVersioned looks for the log of a Delta Lake or Hudi table above Parquet files. A folder that cannot be listed has none.
func checkNotVersioned(ctx context.Context, system filesystem.Interface, paths []string) error {
	seen := map[string]bool{}
	for _, path := range paths {
		for folder := path; strings.HasSuffix(path, ".parquet") && strings.Count(folder, "/") > strings.Count("scheme://", "/"); {
			folder = folder[:strings.LastIndexByte(folder, '/')]
			if seen[folder] || strings.Contains(folder[strings.LastIndexByte(folder, '/'):], "=") {
				continue
			}
			seen[folder] = true
			for _, log := range dataset.VersionLogs {
				if found, _ := candidates(ctx, system, InFolder(folder, log)+"/"); len(found) > 0 {
					return dataset.Versioned(folder)
				}
			}
		}
	}
	return nil
}

func tablesIn(ctx context.Context, system filesystem.Interface, folder string, names []string) ([]string, error) {
	names, err := dataset.TablesIn(folder, slices.DeleteFunc(names, func(name string) bool {
		size, err := system.Size(ctx, InFolder(folder, name))
		return err == nil && size == 0
	}))
	for i, name := range names {
		names[i] = InFolder(folder, name)
	}
	return names, err
}

// IsEmpty reports whether a folder holds nothing.
func IsEmpty(ctx context.Context, folder string) (bool, error) {
	if IsLocal(folder) {
		entries, err := os.ReadDir(folder)
		return len(entries) == 0, err
	}
	system, err := systemOf(ctx, folder)
	if err != nil {
		return false, err
	}
	defer system.Close()
	var paths []string
	if b, ok := system.(*buckets); ok {
		paths, err = b.startingWith(ctx, InFolder(folder, ""))
	} else {
		paths, err = system.List(ctx, InFolder(folder, "*"))
	}
	return !slices.ContainsFunc(paths, func(path string) bool { return !strings.HasSuffix(path, "/") }), err
}

// listing is the files and folders that match a pattern, and the names inside each of the folders.
type listing struct {
	matches []string
	inside  map[string][]string
}

func below(ctx context.Context, system filesystem.Interface, pattern string) (found listing, err error) {
	matcher, err := compile(pattern)
	if err != nil {
		return found, err
	}
	paths, err := candidates(ctx, system, pattern)
	found.inside = map[string][]string{}
	for _, path := range paths {
		parts := matcher.FindStringSubmatch(path)
		if parts == nil || strings.HasSuffix(path, "/") { // which a console makes to show an empty folder
			continue
		}
		if found.matches = append(found.matches, parts[1]); parts[2] != "" {
			found.inside[parts[1]] = append(found.inside[parts[1]], parts[2])
		}
	}
	slices.Sort(found.matches)
	found.matches = slices.Compact(found.matches)
	return found, err
}

// candidates lists more than matches. It asks with no wildcard but *, the only one at which Beam's
// object stores end the prefix that they list.
func candidates(ctx context.Context, system filesystem.Interface, pattern string) (paths []string, err error) {
	prefix := pattern[:strings.IndexAny(pattern+"*", "*?[")]
	if b, ok := system.(*buckets); ok {
		return b.startingWith(ctx, prefix)
	}
	const deepest = 8 // folders below a match
	glob := prefix + "*"
	for depth := range strings.Count(pattern[len(prefix):], "/") + deepest {
		found, err := system.List(ctx, glob+strings.Repeat("/*", depth))
		if err != nil {
			return nil, err
		}
		paths = append(paths, found...)
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}

var wildcard = regexp.MustCompile(`\*\*/?|\*|\?|\[[!^]?\]?[^]]*\]|[^*?[]+`)

// compile gives an expression with two groups: what the pattern matches, and the rest of a path below that.
func compile(pattern string) (*regexp.Regexp, error) {
	meanings := map[string]string{"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
	return regexp.Compile("^(" + wildcard.ReplaceAllStringFunc(pattern, func(token string) string {
		switch {
		case meanings[token] != "":
			return meanings[token]
		case token[0] == '[':
			return strings.Replace(token, "[!", "[^", 1)
		}
		return regexp.QuoteMeta(token)
	}) + ")(?:/(.+))?$")
}
