"""A pass from stored bases, for scenarios whose W and q are the same.

    minimise  q·y   subject to   W y + σ = rₛ(w),   lower ≤ (y, σ) ≤ upper

Only the right-hand side r depends on the scenario s and the point w = (x, b). So a basis that is optimal once
is dual feasible always, and real models use few of them.

1. Each scenario takes the stored dual vertex with the highest value, and tries that vertex's bases.
2. One sparse solve gives all variables of a bunch of scenarios, which are checked on the original data.
3. Only a scenario that fails either step pivots, and its new basis joins the store.

A basis is held by how it differs from one reference basis, which is in few columns however large the model.
On a power grid this comes to distribution factors and lazy line limits. Whatever does not pass the check is
left to HiGHS. The first step alone bounds the recourse from below, and gives a cut with no LP solved.

Other scenarios, and another T, leave every stored vertex valid. Other costs leave none, so the store is then
emptied, and its newest bases are priced afresh.
"""
