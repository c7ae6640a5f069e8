// A service that prices houses with an embedded model. It listens on loopback until it is interrupted:
//
//	go run . -port 8080
//	curl localhost:8080/predict -d '{"area": 80, "age": 12, "district": "harbour"}'
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"
)

//go:generate go run ./train
//go:embed houses.cfn
var model []byte

func main() {
	port := flag.Int("port", 8080, "the port to listen on, or 0 for any that is free")
	level := flag.Float64("interval", 0.9, "the share of true prices that the intervals hold")
	flag.Parse()
	if err := run(*port, *level); err != nil {
		log.Fatal(err)
	}
}

func run(port int, level float64) error {
	handler, err := newHandler(model, level)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		return err
	}
	log.Printf(`listening; try: curl http://%s/predict -d '{"area": 80, "age": 12, "district": "harbour"}'`, listener.Addr())
	return serve(ctx, listener, handler)
}

// serve answers until ctx ends, and then lets the requests in progress finish.
func serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	const patience = 10 * time.Second
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: mostBytes,
		ReadTimeout: patience, WriteTimeout: patience, IdleTimeout: time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), 2*patience)
	defer cancel()
	return server.Shutdown(grace)
}
