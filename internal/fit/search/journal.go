package search

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// journal is a file of JSON lines: an identity, and then each unit's outcome as it ends.
// It only spares work, so a search takes the same steps with it as without.
type journal struct {
	file   *os.File
	known  ledger
	synced time.Time
	err    error // the first failure to write
}

// journalStart begins the first line, as identity's first field.
const journalStart = `{"cfnlearn_journal":`

type journalLine struct {
	Unit json.RawMessage `json:"unit"`
	Sum  uint32          `json:"crc32"`
}

type journalUnit struct {
	Fold     int           `json:"fold"`
	RowShare float64       `json:"row_share"`
	Seconds  float64       `json:"seconds"`
	Marks    []journalMark `json:"marks"`
}

type journalMark struct {
	Candidate Candidate       `json:"candidate"`
	Built     Candidate       `json:"built"`
	Score     metric.Score    `json:"score"`
	Also      []metric.Score  `json:"also,omitempty"`
	Bytes     int             `json:"bytes"`
	Fault     string          `json:"fault,omitempty"`
	Forecast  metric.Forecast `json:"forecast,omitzero"`
}

// openJournal reads or starts the journal at path. It changes no file that it refuses.
func openJournal(path string, own identity) (*journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write the journal %s: %w", path, withoutPath(err))
	}
	j := &journal{file: file, known: ledger{}}
	if err := j.resume(own); err != nil {
		_ = file.Close() // the fault in hand says more
		return nil, fmt.Errorf("cannot use the journal %s: %w", path, withoutPath(err))
	}
	return j, nil
}

func withoutPath(err error) error {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		return withPath.Err
	}
	return err
}

func (j *journal) resume(own identity) error {
	if info, err := j.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return errors.Join(err, errors.New("it is not a regular file"))
	}
	whole, err := j.read(own)
	if err != nil {
		return err
	}
	if err := j.file.Truncate(whole); err != nil {
		return err
	}
	if whole == 0 {
		j.write(own)
	}
	return j.err
}

// read takes in the lines, and gives their length without a last one that is torn.
func (j *journal) read(own identity) (whole int64, err error) {
	lines := bufio.NewReader(j.file)
	if start, _ := lines.Peek(len(journalStart)); !bytes.HasPrefix([]byte(journalStart), start) { // ReadBytes reports a failure
		return 0, errors.New("the file is not a search's journal")
	}
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return whole, nil
		}
		if err != nil {
			return 0, err
		}
		if number == 1 {
			err = own.check(line)
		} else if !j.enter(line) {
			if _, err := lines.Peek(1); errors.Is(err, io.EOF) {
				return whole, nil
			}
			err = fmt.Errorf("line %d is damaged: delete that line, and its work is done again", number)
		}
		if err != nil {
			return 0, err
		}
		whole += int64(len(line))
	}
}

func (j *journal) enter(text []byte) (ok bool) {
	var line journalLine
	var unit journalUnit
	if json.Unmarshal(text, &line) != nil || line.Sum != crc32.ChecksumIEEE(line.Unit) || json.Unmarshal(line.Unit, &unit) != nil {
		return false
	}
	for _, m := range unit.Marks {
		mark := Mark{Score: float64(m.Score), Also: metric.Convert[float64](m.Also), Built: m.Built, Bytes: m.Bytes, Fault: m.Fault}
		mark.Forecast = m.Forecast
		j.known[entryKey{m.Candidate, unit.Fold, unit.RowShare}] = entry{mark, unit.Seconds}
	}
	return true
}

// find gives a unit's outcome if the journal has all that the search needs of it.
func (j *journal) find(unit Unit, needsForecasts bool) (Outcome, bool) {
	if j == nil {
		return Outcome{}, false
	}
	outcome := Outcome{Unit: unit}
	for _, c := range unit.Candidates {
		found, ok := j.known[entryKey{c, unit.Fold, unit.RowShare}]
		if !ok || needsForecasts && found.Fault == "" && found.Forecast.Point == nil {
			return Outcome{}, false
		}
		outcome.Marks, outcome.Seconds = append(outcome.Marks, found.Mark), found.seconds
	}
	return outcome, true
}

func (j *journal) add(o Outcome) {
	if j == nil || j.err != nil {
		return
	}
	unit := journalUnit{Fold: o.Unit.Fold, RowShare: o.Unit.RowShare, Seconds: o.Seconds}
	for i, m := range o.Marks {
		also := metric.Convert[metric.Score](m.Also)
		unit.Marks = append(unit.Marks, journalMark{o.Unit.Candidates[i], m.Built, metric.Score(m.Score), also, m.Bytes, m.Fault, m.Forecast})
	}
	var text []byte
	if text, j.err = json.Marshal(unit); j.err == nil {
		j.write(journalLine{text, crc32.ChecksumIEEE(text)})
	}
}

// write appends a line in one call, which a kill can at worst tear. A power cut may lose the last second too.
func (j *journal) write(value any) {
	text, err := json.Marshal(value)
	if err == nil {
		_, err = j.file.Write(append(slices.Clip(text), '\n'))
	}
	if err == nil && time.Since(j.synced) > time.Second {
		j.synced, err = time.Now(), j.file.Sync()
	}
	j.err = err
}

// close gives the first failure to write.
func (j *journal) close() error {
	if j == nil {
		return nil
	}
	return errors.Join(j.err, j.file.Close())
}
