module example.com/myflowrun

go 1.26.0
