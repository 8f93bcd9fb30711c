"""What `pldc watch` keeps in the database. A logged decision passes through three tables:

    watch_arrivals  ─►  watch_backlog  ─►  watch_results

A trigger on the log writes the arrival, in the transaction that logs the decision. So a decision is seen
when it is committed, however old it is and whichever release logged it, and no cursor can pass over it.
Each later step is one transaction too, so a watch may be killed anywhere.
"""
