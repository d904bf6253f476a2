"""Lives without work: corrects what the files show for repairs, renewals and removals."""
