// Package release tests the project as a new user gets it: the documents, the
// archives, the library from another module, and the rules that its layout keeps.
package release
