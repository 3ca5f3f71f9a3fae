"""The two-penalty ridge estimator of Umezu, Matsuoka, Ikeda and Ninomiya (2016). Numbers in brackets are their equations."""
