"""The store of work: one record for each edited photo, in Lacuna's own folder. Imports no Qt."""
