package figure

import (
	"bytes"
	_ "embed"
	"html/template"
)

//go:embed page.html
var frame string

// Page returns an HTML file that needs no other. content is a template that
// defines "title" and "body".
func Page(content string, data any) ([]byte, error) {
	page, err := template.New("page").Parse(frame + content)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err = page.Execute(&b, data)
	return b.Bytes(), err
}
