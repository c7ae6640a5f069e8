package cfn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// A network's bytes are the size of an envelope, and the envelope.
const sizeBytes = 4

// WriteTo writes the network for [Network.ReadFrom], in this release and every later one.
func (n *Network) WriteTo(w io.Writer) (int64, error) {
	sealed, err := n.seal()
	if err != nil {
		return 0, err
	}
	counter := &envelope.Counter{Writer: w}
	err = write(counter, sealed)
	return counter.Bytes, prefixed(err)
}

// MarshalBinary returns what [Network.WriteTo] writes.
func (n *Network) MarshalBinary() ([]byte, error) {
	sealed, err := n.seal()
	if err != nil {
		return nil, err
	}
	buffer := bytes.NewBuffer(make([]byte, 0, sizeBytes+sealed.Size))
	err = write(buffer, sealed)
	return buffer.Bytes(), prefixed(err)
}

func (n *Network) seal() (*envelope.Envelope, error) {
	if !n.fitted() {
		return nil, errNotFitted
	}
	sealed, err := envelope.Seal(envelope.NetworkMarker, n.encode)
	return sealed, prefixed(err)
}

func write(w io.Writer, sealed *envelope.Envelope) error {
	if _, err := w.Write(binary.LittleEndian.AppendUint32(nil, uint32(sealed.Size))); err != nil {
		return err
	}
	return sealed.Write(w)
}

// ReadFrom replaces n, which may be the zero Network, by the one in a stream that it reads to the end.
// Bytes that are damaged, cut short or followed by others are refused, and leave n as it was.
// Unlike the other methods, it must not run while n is in use.
func (n *Network) ReadFrom(r io.Reader) (int64, error) {
	if n == nil {
		return 0, errors.New("cfn: cannot read into a nil *Network: use new(cfn.Network)")
	}
	source := &envelope.Source{Reader: r}
	net, err := read(source)
	if err = source.Cause(err); err != nil {
		return source.Bytes, fmt.Errorf("cfn: cannot read the network: %w", err)
	}
	net.workers = n.workers
	*n = *net
	return source.Bytes, nil
}

// UnmarshalBinary is [Network.ReadFrom] for bytes in memory. It does not keep data.
func (n *Network) UnmarshalBinary(data []byte) error {
	_, err := n.ReadFrom(bytes.NewReader(data))
	return err
}

func read(r io.Reader) (*Network, error) {
	head := make([]byte, sizeBytes+len(envelope.NetworkMarker))
	switch got, err := io.ReadFull(r, head); {
	case got == 0:
		return nil, errors.New("it is empty")
	case err != nil || string(head[sizeBytes:]) != envelope.NetworkMarker:
		return nil, errors.New("it is not a network that WriteTo wrote; a model file is for cfnlearn.CFNRegressor")
	}
	size := int64(binary.LittleEndian.Uint32(head))
	net, err := envelope.Open(io.MultiReader(bytes.NewReader(head[sizeBytes:]), r), size, envelope.NetworkMarker, decode)
	if err != nil {
		return nil, err
	}
	if extra, _ := io.ReadFull(r, head[:1]); extra > 0 { // ReadFrom reports a failure to read.
		return nil, envelope.Damaged(errors.New("there are bytes past the end"))
	}
	return net, nil
}

func (n *Network) encode(w *wire.Writer) {
	n.net.Encode(w)
	wire.WriteList(w, slices.Sorted(maps.Keys(n.notes.monotone)), func(name string) {
		w.String(name)
		w.String(string(n.notes.monotone[name]))
	})
	wire.WriteList(w, n.notes.warnings, w.String)
	w.String(string(n.notes.wild))
}

func decode(r *wire.Reader) (*Network, error) {
	net, err := method.Decode(r)
	if err != nil {
		return nil, err
	}
	n := &Network{net: net, notes: new(notes)}
	for _, pair := range wire.ReadList(r, 2, func() [2]string { return [2]string{r.String(), r.String()} }) {
		if n.notes.monotone == nil {
			n.notes.monotone = map[string]Direction{}
		}
		n.notes.monotone[pair[0]] = Direction(pair[1])
	}
	n.notes.warnings = wire.ReadList(r, 1, r.String)
	if r.Format >= 3 {
		n.notes.wild = Wild(r.String())
	}
	return n, r.Err()
}
