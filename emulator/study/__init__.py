"""Many runs, their statistics and their plots."""
