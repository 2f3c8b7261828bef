"""The claims of Minton and Price, *Improved Concentration Bounds for Count-Sketch*."""
