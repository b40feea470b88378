"""Who boards, and how long they take."""
