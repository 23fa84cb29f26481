// The length-based objective in TMB, as a check on dogfish_core.model and a rival for speed. It has the options that
// whole_stock.yaml uses. Keys and schedules are computed once, and the stock at length once for a year and season.
// Positions count from 0, and those named *_at are in `theta`. Sex 0 is female.
#include <TMB.hpp>
#include <array>

template <class Type>
Type positive_part(Type x) {
  return CppAD::CondExpGt(x, Type(0), x, Type(0));
}

// The share of each age (column) in each length bin (row), `elapsed` years after its birthday.
template <class Type>
matrix<Type> length_key(vector<Type> growth, vector<Type> edges, int ages, Type plus_gain, double elapsed) {
  Type birth = growth(1), linf = growth(2), k = growth(3), cv_young = growth(4), cv_old = growth(5);
  matrix<Type> key(edges.size() + 1, ages);
  for (int a = 0; a < ages; a++) {
    Type to_grow = exp(-k * (a + elapsed)), cv = cv_old, below = 0;
    if (a == ages - 1) to_grow *= 1 - plus_gain; else cv += (cv_young - cv_old) * to_grow;
    Type mean = linf + (birth - linf) * to_grow, per_cm = 1 / (mean * cv);
    for (int l = 0; l < edges.size(); l++) {
      Type next = pnorm((edges(l) - mean) * per_cm);
      key(l, a) = next - below;
      below = next;
    }
    key(edges.size(), a) = 1 - below;
  }
  return key;
}

// Between the early and the late growth. `later` is data, so the years outside the change pay nothing.
template <class Type, class Early, class Late>
vector<Type> blend(Type later, Early early, Late late) {
  if (later == 0) return early();
  if (later == 1) return late();
  return (1 - later) * early() + later * late();
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_INTEGER(ages);
  DATA_VECTOR(centres_cm);
  DATA_VECTOR(inner_edges_cm);
  DATA_MATRIX(weight_kg);  // sex, length
  DATA_VECTOR(pups_at_length);
  DATA_SCALAR(plus_gain);
  DATA_VECTOR(later);          // by year, the share of females on the later growth curve
  DATA_MATRIX(catch_kg);       // year, fleet
  DATA_IMATRIX(fleet_curve);   // year, fleet
  DATA_IMATRIX(growth_at);     // by sex: M, birth length, Linf, k, and the CVs of young and old
  DATA_IMATRIX(curve_at);      // by curve: L50, width, floor and the males' scale, or -1
  DATA_IVECTOR(stock_at);      // log R0, z_frac, beta, and the change in the females' Linf
  DATA_IVECTOR(deviate_at);
  DATA_IMATRIX(index_at);      // by row: log q, extra SD
  DATA_IMATRIX(index_where);   // by row: year, season, curve, and whether it counts females and males
  DATA_MATRIX(index_data);     // by row: log value, log SD
  DATA_VECTOR(season_timing);
  DATA_IMATRIX(sample_where);  // by sample: year, season, curve, row of `cell_of`, cells, position of log theta
  DATA_MATRIX(sample_data);    // by sample: size, weight, the terms in the data alone
  DATA_MATRIX(counts);         // sample, cell
  DATA_IMATRIX(cell_of);       // by series, then sex and length
  DATA_SCALAR(added);
  DATA_IMATRIX(prior_at);      // by prior: position, and whether lognormal
  DATA_MATRIX(prior_data);     // by prior: centre, SD
  DATA_IVECTOR(logged);
  DATA_SCALAR(recruitment_sd);
  DATA_SCALAR(exploitation_limit);
  DATA_SCALAR(penalty_weight);
  PARAMETER_VECTOR(theta);

  typedef vector<Type> Vec;
  const int years = catch_kg.rows(), bins = centres_cm.size(), seasons = season_timing.size();
  Vec value = theta;
  for (int i = 0; i < theta.size(); i++) if (logged(i)) value(i) = exp(theta(i));
  Type nll = 0;

  // Growth 0 is the early females', 1 the males' and 2 the late females'. Keys are of the year's start and middle.
  matrix<Type> key[3][2];
  Type m[2];
  for (int g = 0; g < 3; g++) {
    Vec growth(6);
    for (int part = 0; part < 6; part++) growth(part) = value(growth_at(g % 2, part));
    if (g == 2) growth(2) *= exp(value(stock_at(3)));
    m[g % 2] = growth(0);
    for (int half = 0; half < 2; half++) key[g][half] = length_key(growth, inner_edges_cm, ages, plus_gain, half / 2.0);
  }
  auto of_year = [&](int t, int s, std::function<Vec(int)> of_growth) -> Vec {
    return s ? of_growth(1) : blend(later(t), [&] { return of_growth(0); }, [&] { return of_growth(2); });
  };
  auto mean_at_age = [&](int g, int half, Vec at_length) -> Vec { return key[g][half].transpose() * at_length.matrix(); };

  std::vector<Vec> by_length;  // by curve and sex
  for (int c = 0; c < curve_at.rows(); c++) {
    Vec rise = 1 / (1 + exp((value(curve_at(c, 0)) - centres_cm) * (Type(log(19.0)) / value(curve_at(c, 1)))));
    if (curve_at(c, 2) >= 0) rise = value(curve_at(c, 2)) + (1 - value(curve_at(c, 2))) * rise;
    by_length.push_back(rise);
    by_length.push_back(curve_at(c, 3) < 0 ? rise : Vec(rise * value(curve_at(c, 3))));
  }
  std::map<std::array<int, 4>, Vec> known;  // each schedule at age is computed when it is first needed
  auto selected = [&](int t, int s, int c, int half, int weighed) -> Vec {
    return of_year(t, s, [&](int g) -> Vec {
      Vec& found = known[{g, c, half, weighed}];
      if (found.size()) return found;
      Vec curve = by_length[2 * c + s];
      if (weighed) curve *= Vec(weight_kg.row(s)) * exp(-m[s] / 2);
      return found = mean_at_age(g, half, curve);
    });
  };

  Vec fecundity[3], numbers[2], pups(years);
  for (int g : {0, 2}) {
    fecundity[g] = mean_at_age(g, 0, pups_at_length);
    fecundity[g](0) = 0;
  }
  Type r0 = exp(value(stock_at(0))), z_frac = value(stock_at(1)), beta = value(stock_at(2));
  Type natural[2] = {exp(-m[0]), exp(-m[1])};
  for (int s = 0; s < 2; s++) {
    numbers[s].resize(ages);
    numbers[s](0) = r0 / 2;
    for (int a = 1; a < ages; a++) numbers[s](a) = numbers[s](a - 1) * natural[s];
    numbers[s](ages - 1) /= 1 - natural[s];
  }
  Type s0 = (numbers[0] * fecundity[0]).sum(), z0 = log(s0 / r0);

  std::vector<Vec> at_start, survival;  // by year and sex
  for (int t = 0; t < years; t++) {
    pups(t) = (numbers[0] * of_year(t, 0, [&](int g) { return fecundity[g]; })).sum();
    Type deviate = value(deviate_at(t)), log_survival = z0 * (z_frac * (1 - pow(pups(t) / s0, beta)) - 1);
    Type recruits = t ? pups(t) * exp(-positive_part(-log_survival)) : r0;
    Type born = t ? pups(t) : s0, wanted = recruits * exp(deviate - recruitment_sd * recruitment_sd / 2) / born;
    Type corner = positive_part(Type(0.006) - fabs(wanted - Type(1)));
    numbers[0](0) = numbers[1](0) = born * (wanted - positive_part(wanted - Type(1)) - corner * corner / Type(0.024)) / 2;
    nll += deviate * deviate / (2 * recruitment_sd * recruitment_sd);

    Vec taken[2] = {Vec::Zero(ages), Vec::Zero(ages)};
    int fishing = 0;
    for (int f = 0; f < catch_kg.cols(); f++) {
      if (catch_kg(t, f) == 0) continue;
      Type biomass = 1e-6;
      for (int s = 0; s < 2; s++) biomass += (numbers[s] * selected(t, s, fleet_curve(t, f), 1, 1)).sum();
      Type demanded = catch_kg(t, f) / biomass, excess = positive_part(demanded - Type(0.9));
      Type rate = CppAD::CondExpGt(excess, Type(0), Type(0.95) - Type(0.0025) / (Type(0.05) + excess), demanded);
      Type overdrawn = log(Type(1) + excess / Type(0.9)), over_limit = positive_part(rate - exploitation_limit);
      nll += penalty_weight * (overdrawn * overdrawn + over_limit * over_limit);
      for (int s = 0; s < 2; s++) taken[s] += rate * selected(t, s, fleet_curve(t, f), 1, 0);
      fishing++;
    }
    // The fleets together bend towards 99% of an age. Under these logistic curves the oldest females are the most taken.
    Type beyond = positive_part(taken[0](ages - 1) - Type(0.95)), most = Type(0.95) + beyond;
    Type share = (Type(0.99) - Type(0.0016) / (Type(0.04) + beyond)) / most;
    nll += penalty_weight * Type(fishing) * log(share) * log(share);
    Vec survives[2] = {natural[0] * (1 - share * taken[0]), natural[1] * (1 - share * taken[1])};
    for (int s = 0; s < 2; s++) {
      at_start.push_back(numbers[s]);
      survival.push_back(survives[s]);
      Vec alive = numbers[s] * survives[s];
      numbers[s].tail(ages - 1) = alive.head(ages - 1);
      numbers[s](ages - 1) += alive(ages - 1);
    }
  }

  std::vector<Vec> log_survival(2 * years), seen(2 * years * seasons), seen_at_length(2 * years * seasons);
  auto alive = [&](int t, int s, int season) -> Vec {
    Vec &logs = log_survival[2 * t + s], &found = seen[(2 * t + s) * seasons + season];
    if (!logs.size()) logs = log(survival[2 * t + s]);
    if (!found.size()) found = at_start[2 * t + s] * exp(season_timing(season) * logs);
    return found;
  };

  for (int i = 0; i < index_where.rows(); i++) {
    const int t = index_where(i, 0), season = index_where(i, 1), half = season_timing(season) >= 0.5;
    Type available = 0, extra = value(index_at(i, 1));
    for (int s = 0; s < 2; s++)
      if (index_where(i, 3 + s)) available += (alive(t, s, season) * selected(t, s, index_where(i, 2), half, 0)).sum();
    Type sd = sqrt(index_data(i, 1) * index_data(i, 1) + extra * extra);
    nll -= dnorm(index_data(i, 0), value(index_at(i, 0)) + log(available), sd, true);
  }

  for (int i = 0; i < sample_where.rows(); i++) {
    const int t = sample_where(i, 0), season = sample_where(i, 1), cells = sample_where(i, 4);
    const int half = season_timing(season) >= 0.5;
    Vec predicted = Vec::Zero(cells);
    for (int s = 0; s < 2; s++) {
      Vec& fish = seen_at_length[(2 * t + s) * seasons + season];
      if (!fish.size()) fish = of_year(t, s, [&](int g) -> Vec { return key[g][half] * alive(t, s, season).matrix(); });
      for (int l = 0; l < bins; l++)
        predicted(cell_of(sample_where(i, 3), s * bins + l)) += fish(l) * by_length[2 * sample_where(i, 2) + s](l);
    }
    Type size = sample_data(i, 0), precision = size * exp(value(sample_where(i, 5))), unit = precision / (1 + cells * added);
    Vec alpha = predicted * (unit / predicted.sum()) + unit * added;
    Type own = sample_data(i, 2) + lgamma(size + precision) - lgamma(precision);
    for (int c = 0; c < cells; c++) own -= lgamma(counts(i, c) + alpha(c)) - lgamma(alpha(c));
    nll += sample_data(i, 1) * own;
  }

  for (int i = 0; i < prior_at.rows(); i++) {
    Type x = value(prior_at(i, 0)), centre = prior_data(i, 0);
    Type z = (prior_at(i, 1) ? log(x / centre) : x - centre) / prior_data(i, 1);
    nll += z * z / 2;
  }

  ADREPORT(pups);
  return nll;
}
