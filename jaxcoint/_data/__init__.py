"""Tables: from arrays, frames and files to validated series in time order."""
