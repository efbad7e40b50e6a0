"""What `init` and `doctor` find out about ports, monitors and brokers, with requests that change no setting."""
