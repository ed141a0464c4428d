// Package cluster joins the processes of one fit through MPI. It is built under the tag mpi.
//
// Every exchange starts with a roll call, a small reduction in which each process says what it is
// about to do, or that it has failed. So a failure reaches the others at their next exchange, and
// processes that have fallen out of step get an error where MPI would hang.
package cluster
