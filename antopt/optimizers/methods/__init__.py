"""One method a module. The registry imports every module here."""
