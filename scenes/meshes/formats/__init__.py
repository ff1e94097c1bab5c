"""One reader for each format. Readers raise `InputError` without the file's name, which the caller adds."""
