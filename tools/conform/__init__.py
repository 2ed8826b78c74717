"""The trial that holds each profile to the real readers that it speaks for. README.md says how to run it."""
