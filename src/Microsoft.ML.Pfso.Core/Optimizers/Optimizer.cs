using System.Diagnostics.CodeAnalysis;

namespace Microsoft.ML.Pfso;

/// <summary>One row's cost f(θ, row), for a particle filter. NaN or infinity rules the parameters out.</summary>
/// <param name="parameters">θ.</param>
/// <param name="x">The row's inputs.</param>
/// <param name="y">The row's label.</param>
public delegate double RowCost(ReadOnlySpan<double> parameters, ReadOnlySpan<double> x, double y);

/// <summary>
/// Replaces a particle by a draw from your proposal q, and returns the log of q's density at that draw, up to a constant.
/// </summary>
/// <param name="particle">The particle, to be overwritten.</param>
/// <param name="mean">The cloud's mean after the last row.</param>
/// <param name="covariance">Its covariance, row by row.</param>
/// <param name="random">The generator to draw from.</param>
public delegate double Proposal(Span<double> particle, ReadOnlySpan<double> mean, ReadOnlySpan<double> covariance, Random random);

/// <summary>
/// One of the paper's methods, fed a row at a time. Make one with the static methods, call <see cref="Step"/> for each
/// row, and read the estimate whenever you like. An instance is for one thread at a time.
/// </summary>
public abstract class Optimizer
{
    private protected Optimizer()
    {
    }

    /// <summary>The number of rows given so far.</summary>
    public long Steps { get; private set; }

    /// <summary>The rows that could not be used, because the model was not finite there or every particle's cost was infinite.</summary>
    public long IgnoredRows { get; private protected set; }

    /// <summary>How many inputs a row must have, when the model says.</summary>
    private protected int? Inputs { get; set; }

    /// <summary>KF-IPM: the Kalman filter, which solves least squares exactly for a linear model.</summary>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer KfIpm(double[] start, OptimizerOptions? options = null) => EkfIpm(ParametricModel.Linear, start, options);

    /// <summary>EKF-IPM: least squares by the extended Kalman filter, which linearises the model at each row.</summary>
    /// <param name="model">h(θ, x).</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer EkfIpm(ParametricModel model, double[] start, OptimizerOptions? options = null) =>
        new ExtendedKalman(model, PriorAt(start, ref options), options.Temperature);

    /// <summary>UKF-IPM: least squares by the unscented Kalman filter, which needs no gradient.</summary>
    /// <inheritdoc cref="EkfIpm" path="/param"/>
    public static Optimizer UkfIpm(ParametricModel model, double[] start, OptimizerOptions? options = null) =>
        new UnscentedKalman(model, PriorAt(start, ref options), options.Temperature);

    /// <summary>The incremental proximal method on the squared error, with V fixed at V₀. It keeps no covariance.</summary>
    /// <inheritdoc cref="EkfIpm" path="/param"/>
    public static Optimizer Ipm(ParametricModel model, double[] start, OptimizerOptions? options = null) =>
        new Proximal(model, PriorAt(start, ref options).Mean, options.Temperature / Math.Pow(options.PriorStandardDeviation, 2));

    /// <summary>Gradient descent on half the squared error at the rate 1/k. It keeps no covariance.</summary>
    /// <param name="model">h(θ, x).</param>
    /// <param name="start">θ₀.</param>
    public static Optimizer Adaline(ParametricModel model, double[] start)
    {
        OptimizerOptions? options = null;
        return new Adaline(model, PriorAt(start, ref options).Mean);
    }

    /// <summary>KS-PFSO, the kernel-smoothing particle filter, on the loss of a model's output.</summary>
    /// <param name="model">h(θ, x).</param>
    /// <param name="loss">The loss of h and y. A classification loss needs labels of +1 and -1.</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer KsPfso(ParametricModel model, Loss loss, double[] start, OptimizerOptions? options = null) =>
        WithParticles(model, loss, start, options, perturbs: false);

    /// <summary>RP-PFSO, the particle filter with random perturbation, on the loss of a model's output.</summary>
    /// <inheritdoc cref="KsPfso" path="/param"/>
    public static Optimizer RpPfso(ParametricModel model, Loss loss, double[] start, OptimizerOptions? options = null) =>
        WithParticles(model, loss, start, options, perturbs: true);

    /// <summary>KS-PFSO on any cost of a row.</summary>
    /// <param name="cost">f(θ, row).</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer KsPfsoOnCost(RowCost cost, double[] start, OptimizerOptions? options = null) =>
        WithParticles(cost, start, options, perturbs: false, proposal: null);

    /// <summary>RP-PFSO on any cost of a row.</summary>
    /// <inheritdoc cref="KsPfsoOnCost" path="/param"/>
    public static Optimizer RpPfsoOnCost(RowCost cost, double[] start, OptimizerOptions? options = null) =>
        WithParticles(cost, start, options, perturbs: true, proposal: null);

    /// <summary>
    /// The paper's generic scheme, with your own proposal. It draws and resamples at every row, whatever the schedule, and
    /// takes the posterior of the rows before to be the Gaussian of the cloud.
    /// </summary>
    /// <param name="cost">f(θ, row).</param>
    /// <param name="proposal">q.</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer Pfso(RowCost cost, Proposal proposal, double[] start, OptimizerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(proposal);
        return WithParticles(cost, start, options, perturbs: false, proposal);
    }

    /// <summary>Learns from one row.</summary>
    /// <param name="x">The row's inputs.</param>
    /// <param name="y">Its label.</param>
    /// <param name="weight">How many rows it counts as.</param>
    public void Step(ReadOnlySpan<double> x, double y, double weight = 1)
    {
        Require.Finite(x);
        Require.Between(y, double.MinValue, double.MaxValue);
        Require.Between(weight, 0, double.MaxValue);
        if (x.Length != (Inputs ??= x.Length))
        {
            throw new ArgumentException(FormattableString.Invariant($"Row {Steps} has {x.Length} inputs, and this model takes {Inputs}."), nameof(x));
        }

        if (weight > 0)
        {
            Observe(x, y, weight, Steps);
        }

        Steps++;
    }

    /// <summary>A copy of the current estimate of the parameters.</summary>
    public double[] GetEstimate() => CurrentMean().ToArray();

    /// <summary>A copy of the estimate's covariance.</summary>
    /// <exception cref="InvalidOperationException">The method keeps no covariance.</exception>
    public double[,] GetCovariance() => Triangular.ToGrid(
        CurrentCovariance() ?? throw new InvalidOperationException("The IPM and Adaline keep no covariance. Use a Kalman or particle method."),
        CurrentMean().Length);

    /// <summary>Learns from a finite row with a weight above 0.</summary>
    internal abstract void Observe(ReadOnlySpan<double> x, double y, double weight, long number);

    internal abstract ReadOnlySpan<double> CurrentMean();

    internal virtual double[]? CurrentCovariance() => null;

    private static ParticleFilter WithParticles(ParametricModel model, Loss loss, double[] start, OptimizerOptions? options, bool perturbs)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(loss);
        var prior = PriorAt(start, ref options);
        RowCosts costs = model == ParametricModel.Linear
            ? new LinearCosts(new Objective(loss, IsBinary: true) { Temperature = options.Temperature }, start.Length, Workers.Single)
            : new DelegateCosts((parameters, x, y) => loss.Evaluate(model.Evaluate(parameters, x), y), options.Temperature);
        return new ParticleFilter(costs, prior, options.Particles, perturbs, options.Seed, Workers.Single)
        {
            Inputs = model.IsBuiltIn ? start.Length : null,
            NeedsSignedLabels = loss.Kind == LossKind.Classification,
        };
    }

    private static ParticleFilter WithParticles(RowCost cost, double[] start, OptimizerOptions? options, bool perturbs, Proposal? proposal)
    {
        ArgumentNullException.ThrowIfNull(cost);
        var prior = PriorAt(start, ref options);
        return new ParticleFilter(new DelegateCosts(cost, options.Temperature), prior, options.Particles, perturbs, options.Seed, Workers.Single, proposal);
    }

    private static DiagonalGaussian PriorAt(double[] start, [NotNull] ref OptimizerOptions? options)
    {
        options ??= new OptimizerOptions();
        ArgumentNullException.ThrowIfNull(start);
        Require.Between(start.Length, 1, FullGaussian.MostFeatures);
        Require.Finite(start);
        Require.Positive(options.Temperature);
        Require.Between(options.PriorStandardDeviation, 1e-100, 1e100);
        ArgumentNullException.ThrowIfNull(options.Particles);
        options.Particles.Validate();
        return new DiagonalGaussian([.. start], [.. Enumerable.Repeat(Math.Pow(options.PriorStandardDeviation, -2), start.Length)]);
    }
}
