"""The tabs and the sidebar. Each view draws the state, and hands what the user does back to it."""
