module wland

go 1.26.0
