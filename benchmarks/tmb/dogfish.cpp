// The objective of Appendix 1 in TMB, written from the equations as a check on dogfish_core.model and a rival for speed.
// It covers the document's model: one area, and selectivity at age. Positions count from 0; sex 0 is female.
#include <TMB.hpp>

template <class Type>
Type positive_part(Type x) {
  return CppAD::CondExpGt(x, Type(0), x, Type(0));
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(natural_mortality);  // sex, age
  DATA_MATRIX(weight_kg);
  DATA_VECTOR(female_maturity);
  DATA_MATRIX(catch_kg);  // year, fleet
  DATA_IVECTOR(fleet_block);
  DATA_ARRAY(length_key);  // sex, age, length
  DATA_IVECTOR(index_year);
  DATA_IVECTOR(index_survey);
  DATA_IVECTOR(index_block);
  DATA_VECTOR(index_timing);
  DATA_VECTOR(index_log_value);
  DATA_VECTOR(index_log_sd);
  DATA_IVECTOR(length_year);
  DATA_IVECTOR(length_block);
  DATA_IMATRIX(length_sexes);
  DATA_MATRIX(length_proportions);
  DATA_VECTOR(length_sample_size);
  DATA_SCALAR(alpha);
  DATA_SCALAR(r_asy);
  DATA_SCALAR(exploitation_limit);
  DATA_SCALAR(penalty_weight);
  PARAMETER(log_n1);
  PARAMETER_VECTOR(log_q);
  PARAMETER_VECTOR(curves);  // by selectivity and sex: peak, log left variance, log right variance

  const int years = catch_kg.rows(), fleets = catch_kg.cols(), ages = female_maturity.size();
  const int blocks = curves.size() / 6, bins = length_proportions.cols();
  Type nll = 0;

  array<Type> selectivity(blocks, 2, ages);
  for (int b = 0; b < blocks; b++)
    for (int s = 0; s < 2; s++) {
      const int at = 6 * b + 3 * s;
      Type left = exp(curves(at + 1)), right = exp(curves(at + 2));
      for (int a = 0; a < ages; a++) {
        Type gap = Type(a + 1) - curves(at);
        selectivity(b, s, a) = exp(-gap * gap / CppAD::CondExpLe(gap, Type(0), left, right));
      }
    }

  array<Type> numbers(years + 1, 2, ages), survival(years, 2, ages);
  for (int s = 0; s < 2; s++) {
    numbers(0, s, 0) = exp(log_n1) / 2;
    for (int a = 1; a < ages; a++) numbers(0, s, a) = numbers(0, s, a - 1) * exp(-natural_mortality(s, a - 1));
    numbers(0, s, ages - 1) /= 1 - exp(-natural_mortality(s, ages - 1));
  }

  array<Type> exploitable(fleets, 2, ages);
  for (int g = 0; g < fleets; g++)
    for (int s = 0; s < 2; s++)
      for (int a = 0; a < ages; a++)
        exploitable(g, s, a) = selectivity(fleet_block(g), s, a) * (weight_kg(s, a) * exp(-natural_mortality(s, a) / 2));

  vector<Type> ssn(years);
  for (int t = 0; t < years; t++) {
    for (int s = 0; s < 2; s++)
      for (int a = 0; a < ages; a++) survival(t, s, a) = exp(-natural_mortality(s, a));
    for (int g = 0; g < fleets; g++) {
      if (catch_kg(t, g) == 0) continue;
      Type biomass = 1e-6;
      for (int s = 0; s < 2; s++)
        for (int a = 0; a < ages; a++) biomass += numbers(t, s, a) * exploitable(g, s, a);
      Type demanded = catch_kg(t, g) / biomass, excess = positive_part(demanded - Type(0.9));
      Type rate = CppAD::CondExpGt(excess, Type(0), Type(0.95) - Type(0.0025) / (Type(0.05) + excess), demanded);
      Type overdrawn = log(Type(1) + excess / Type(0.9)), over_limit = positive_part(rate - exploitation_limit);
      nll += penalty_weight * (overdrawn * overdrawn + over_limit * over_limit);
      for (int s = 0; s < 2; s++)
        for (int a = 0; a < ages; a++) survival(t, s, a) *= 1 - rate * selectivity(fleet_block(g), s, a);
    }
    ssn(t) = 0;
    for (int a = 0; a < ages; a++) ssn(t) += numbers(t, 0, a) * female_maturity(a);
    for (int s = 0; s < 2; s++) {
      numbers(t + 1, s, 0) = alpha * ssn(t) / (1 + alpha * ssn(t) / r_asy) / 2;
      for (int a = 1; a < ages; a++) numbers(t + 1, s, a) = numbers(t, s, a - 1) * survival(t, s, a - 1);
      numbers(t + 1, s, ages - 1) += numbers(t, s, ages - 1) * survival(t, s, ages - 1);
    }
  }

  for (int i = 0; i < index_year.size(); i++) {
    Type available = 0;
    for (int s = 0; s < 2; s++)
      for (int a = 0; a < ages; a++)
        available += numbers(index_year(i), s, a) * selectivity(index_block(i), s, a) *
                     exp(index_timing(i) * log(survival(index_year(i), s, a)));
    nll -= dnorm(index_log_value(i), log_q(index_survey(i)) + log(available), index_log_sd(i), true);
  }

  for (int i = 0; i < length_year.size(); i++) {
    vector<Type> predicted(bins);
    predicted.setZero();
    for (int s = 0; s < 2; s++) {
      if (!length_sexes(i, s)) continue;
      for (int a = 0; a < ages; a++) {
        Type selected = numbers(length_year(i), s, a) * selectivity(length_block(i), s, a);
        for (int l = 0; l < bins; l++) predicted(l) += selected * length_key(s, a, l);
      }
    }
    predicted /= predicted.sum();
    for (int l = 0; l < bins; l++) {
      Type variance = (predicted(l) * (1 - predicted(l)) + Type(0.1 / bins)) / length_sample_size(i);
      Type residual = length_proportions(i, l) - predicted(l);
      nll += log(2 * M_PI * variance) / 2 - log(exp(-residual * residual / (2 * variance)) + Type(0.01));
    }
  }

  ADREPORT(ssn);
  return nll;
}
