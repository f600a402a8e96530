"""Private: reports and exports, from the views."""
