package transport

import (
	"errors"

	"github.com/gridshield/gridshield/msgs"
)

// ErrNoType is wrapped by the error for an endpoint whose package of messages is not installed.
var ErrNoType = errors.New("a package of messages is missing")

// Services is what a Transport also implements if it can carry services. A
// request's type has a name such as "std_srvs/srv/SetBool_Request".
type Services interface {
	// Serve starts to queue the requests to a service.
	Serve(name string, request, response msgs.Message) (Server, error)
	// Dial returns a client of a service, which need not be there yet.
	Dial(name string, request, response msgs.Message) (Client, error)
}

// ServiceDepth is the number of requests, and of responses, that may wait.
const ServiceDepth = 100

// Server is a queue of requests.
type Server interface {
	// Take moves the oldest request into a value of its type. It returns nil, at once, when there is none.
	Take(into msgs.Message) Reply
}

// Reply sends a copy of the response to one request. It does not wait for the client.
type Reply func(response msgs.Message) error

// Client calls one service.
type Client interface {
	// Ready reports whether a server is there.
	Ready() bool
	// Send sends a copy of a request.
	Send(request msgs.Message) error
	// Take moves the oldest response into a value of its type. It reports false, at once, when there is none.
	Take(into msgs.Message) bool
}
