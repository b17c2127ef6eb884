"""Mathematics on numpy arrays.

Element-wise arguments broadcast. NaN in gives NaN out. Callers check domains, the engine does not.
Scaling all amounts scales the amounts returned and changes nothing else.
"""
