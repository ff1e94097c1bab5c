"""What is packed, into what, and the answer: parts, containers, problems and layouts."""
