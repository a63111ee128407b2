package umbridge

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// answer is what a server sent.
type answer struct {
	status    int
	text      []byte
	exception string // which the C++ server puts in a header
}

// decode reads a reply, or the error that the server sent instead.
func (a answer) decode(reply any) error {
	var protocol struct {
		Error *struct{ Type, Message string }
	}
	status, text := a.status, a.text
	if !json.Valid(text) {
		text = []byte(textfile.MendJSON(string(text)))
	}
	if json.Unmarshal(text, &protocol) == nil && protocol.Error != nil {
		return fmt.Errorf("reports the error %.100q: %.1000q", protocol.Error.Type, protocol.Error.Message)
	}
	switch {
	case status != http.StatusOK && a.exception != "":
		return transient{fmt.Errorf("answered %d, with the exception %.1000q%s", status, a.exception, exceptionCure(a.exception))}
	case status == http.StatusInternalServerError:
		return transient{fmt.Errorf("answered 500 %s; the model probably raised an exception, so see the server's log", excerpt(text))}
	case status > 500 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout:
		return transient{fmt.Errorf("answered %d %s", status, excerpt(text))}
	case status != http.StatusOK:
		return fmt.Errorf("answered %d %s; check the address", status, excerpt(text))
	case json.Unmarshal(text, reply) != nil:
		return fmt.Errorf("answered %s, which does not follow the protocol", excerpt(text))
	}
	return nil
}

// exceptionCure knows the exceptions of a forwarder or balancer in C++ whose model
// has sent null or a bare -inf, which its JSON library cannot read as a number.
func exceptionCure(exception string) string {
	if strings.Contains(exception, "is null") || strings.Contains(exception, "json.exception.parse_error") {
		return "; a balancer or forwarder cannot pass on -inf or nan, so have the model return -1e300 outside its support"
	}
	return ""
}

func excerpt(text []byte) string { return textfile.Quote(string(bytes.TrimSpace(text))) }
