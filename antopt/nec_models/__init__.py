"""What an antenna is: plain immutable data, decks in and out, and checks. Nothing here solves."""
