"""The population model's equations. They use nothing else of this project, and can be read in this order.

    arrays, parameters       how arrays are laid out, and how a parameter gets its value
    growth, mortality        length and natural mortality at age
    biology                  pups, maturity and weight at age, which follow from those
    selectivity, fishing     which fish a gear takes, and how a catch leaves the stock
    retention                which of those fish are kept, and which of the others die
    recruitment, deviates    recruits from pups, and their scatter
    movement                 two areas
    dynamics                 one year of the stock
    equilibrium, start       a stock that does not change, and the stock of the first year
    stock                    all the years
    reference_points         where a constant F leads
    indices, lengths, ages,  the kinds of data: what each predicts, and its likelihood
    discards, sizes
    sampled                  the fish of each age that a sample could have held
    compositions             the likelihoods of proportions
    penalties, priors
    objective                their sum, which a fit minimises
    form_2007                what DFO's 2007 model does otherwise

A process is a class that holds its parameters and its fixed numbers, and whose methods are its equations.
Conventions are those of Stock Synthesis (Methot and Wetzel 2013), so that its models can be fitted as they are.
"""
