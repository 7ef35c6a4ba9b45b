"""What only programs and files from older releases need."""
