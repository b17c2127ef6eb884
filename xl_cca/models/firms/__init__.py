"""Listed firms through time: what `banks` and `corporates` both read and work out."""
