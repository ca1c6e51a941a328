"""What every part stands on: blocks, signals, wiring, energy accounting and curves."""
