package dataset

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// partitionsOf reads the folders of a path that are named key=value, as Hive names them.
func partitionsOf(path string) (keys []string, values map[string]string) {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	values = map[string]string{}
	parts := strings.Split(filepath.ToSlash(path), "/")
	for _, folder := range parts[:len(parts)-1] {
		key, value, found := strings.Cut(folder, "=")
		if key = table.Trim(unescape(key)); !found || key == "" {
			continue
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		keys, values[key] = append(keys, key), unescape(value)
	}
	return keys, values
}

// AddPartitions makes columns of the key=value folders in which the files lie, once all are joined.
// They go first, so that none is the last column. A file's own column of the same name wins.
func (s *Set) AddPartitions(gaps []string) {
	var keys []string
	values := make([]map[string]string, len(s.Parts))
	for i, part := range s.Parts {
		var found []string
		found, values[i] = partitionsOf(part.Shard.Path)
		for _, key := range found {
			if !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	var names []string
	var evidence []schema.Evidence
	for _, key := range keys {
		lacking := slices.IndexFunc(values, func(of map[string]string) bool { _, ok := of[key]; return !ok })
		switch {
		case table.Match([]string{key}, s.Names)[0] >= 0:
		case lacking >= 0:
			s.Notes = append(s.Notes, fmt.Sprintf("the folders named %s=... give no column, since %s lies in none", key, s.Parts[lacking].Shard.Path))
		default:
			names, evidence = append(names, key), append(evidence, s.addPartition(key, gaps, values))
		}
	}
	s.Names, s.Evidence = slices.Concat(names, s.Names), slices.Concat(evidence, s.Evidence)
}

func (s *Set) addPartition(key string, gaps []string, values []map[string]string) (all schema.Evidence) {
	varies := false
	for i := range s.Parts {
		part, value := &s.Parts[i], values[i][key]
		part.Shard.Partitions, varies = append(part.Shard.Partitions, value), varies || value != values[0][key]
		run := schema.NewEvidence(1, gaps)[0]
		run.Observe(value, partitionSpot(*part))
		for rows := part.Rows; rows > 0; rows /= 2 { // by doubling, as a part may have millions
			if rows%2 == 1 {
				all.Merge(&run)
			}
			same := run
			run.Merge(&same)
		}
	}
	if !varies {
		s.Incidental = append(s.Incidental, key)
	}
	return all
}

func partitionSpot(part Part) *schema.Spot {
	return &schema.Spot{File: part.Shard.Path, Unit: "row", At: part.RowInFile + 1}
}

// withPartitions splits a layout in two. It returns the part that the file itself holds, and what
// completes a batch of that.
func withPartitions(part Part, whole *schema.Layout, use func(Batch) error) (*schema.Layout, func(Batch) error) {
	values := part.Shard.Partitions
	if len(values) == 0 {
		return whole, use
	}
	own, folders := *whole, *whole
	own.Fields, own.Kept, own.KeptAsStored, folders.Fields = nil, nil, nil, nil
	var places []int
	for i, field := range whole.Fields {
		if field.From < len(values) {
			folders.Fields, places = append(folders.Fields, field), append(places, i)
		} else {
			field.From -= len(values)
			own.Fields = append(own.Fields, field)
		}
	}
	for i, at := range whole.Kept {
		if slices.Contains(whole.KeptAsStored, i) {
			own.KeptAsStored = append(own.KeptAsStored, len(own.Kept))
		}
		if at >= len(values) {
			own.Kept = append(own.Kept, at-len(values))
		}
	}
	return &own, func(batch Batch) error {
		fillers := folders.NewFillers(1)
		for i, field := range folders.Fields {
			if err := fillers[i].Add(values[field.From], partitionSpot(part)); err != nil {
				return err
			}
		}
		complete := *batch.Table
		complete.Columns = slices.Clone(complete.Columns)
		for i, column := range tableOf(fillers, 1, nil).Take(make([]int, batch.Rows)).Columns {
			complete.Columns = slices.Insert(complete.Columns, places[i], column)
		}
		for i, at := range whole.Kept {
			if at < len(values) {
				batch.Kept = slices.Insert(batch.Kept, i, slices.Repeat(values[at:at+1], batch.Rows))
			}
		}
		batch.Table = &complete
		return use(batch)
	}
}

// ignoringIncidental leaves out the incidental columns that the options do not name.
func (s *Set) ignoringIncidental(o Options) []string {
	ignored := slices.Clone(o.Cells.Ignore)
	for i, at := range table.Match(s.Incidental, o.Text.Known) {
		if at < 0 {
			ignored = append(ignored, s.Incidental[i])
		}
	}
	return ignored
}
