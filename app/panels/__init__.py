"""The panels on the right of the window. All but the fit panel come from declarations."""
