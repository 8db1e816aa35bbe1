namespace Microsoft.ML.Pfso;

/// <summary>
/// One of the paper's methods, fed a row at a time. Make one with the static methods, call <see cref="Step"/> for each
/// row, and read the estimate whenever you like. An instance is for one thread at a time.
/// </summary>
public abstract class Optimizer
{
    // These limits keep the prior's variance and precision well inside the range of a double.
    private const double NarrowestPrior = 1e-100;
    private const double WidestPrior = 1e100;

    private readonly RowFilter _filter;
    private readonly Loss? _loss;

    // How many inputs a row must have. Unless the model says, the first row does.
    private int? _inputs;

    private Optimizer(RowFilter filter, int? inputs, Loss? loss)
    {
        _filter = filter;
        _inputs = inputs;
        _loss = loss;
    }

    /// <summary>The number of rows given so far.</summary>
    public long Steps { get; private set; }

    /// <summary>
    /// The rows that could not be used, because the model was not finite there or every particle's cost was infinite.
    /// </summary>
    public long IgnoredRows => _filter.IgnoredRows;

    /// <summary>KF-IPM: the Kalman filter, which solves least squares exactly for a linear model.</summary>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer KfIpm(double[] start, OptimizerOptions? options = null) =>
        EkfIpm(ParametricModel.Linear, start, options);

    /// <summary>EKF-IPM: least squares by the extended Kalman filter, which linearises the model at each row.</summary>
    /// <param name="model">h(θ, x).</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer EkfIpm(ParametricModel model, double[] start, OptimizerOptions? options = null)
    {
        options ??= new OptimizerOptions();
        var prior = PriorAt(start, options);
        return OnSquaredError(new ExtendedKalman(model, prior, options.Temperature), model, prior.Size);
    }

    /// <summary>UKF-IPM: least squares by the unscented Kalman filter, which needs no gradient.</summary>
    /// <inheritdoc cref="EkfIpm" path="/param"/>
    public static Optimizer UkfIpm(ParametricModel model, double[] start, OptimizerOptions? options = null)
    {
        options ??= new OptimizerOptions();
        var prior = PriorAt(start, options);
        return OnSquaredError(new UnscentedKalman(model, prior, options.Temperature), model, prior.Size);
    }

    /// <summary>
    /// The incremental proximal method on the squared error, with V fixed at V₀. It keeps no covariance.
    /// </summary>
    /// <inheritdoc cref="EkfIpm" path="/param"/>
    public static Optimizer Ipm(ParametricModel model, double[] start, OptimizerOptions? options = null)
    {
        options ??= new OptimizerOptions();
        var prior = PriorAt(start, options);
        var stiffness = options.Temperature / Math.Pow(options.PriorStandardDeviation, 2);
        return OnSquaredError(new Proximal(model, prior.Mean, stiffness), model, prior.Size);
    }

    /// <summary>Gradient descent on half the squared error at the rate 1/k. It keeps no covariance.</summary>
    /// <param name="model">h(θ, x).</param>
    /// <param name="start">θ₀.</param>
    public static Optimizer Adaline(ParametricModel model, double[] start)
    {
        var prior = PriorAt(start, new OptimizerOptions());
        return OnSquaredError(new Adaline(model, prior.Mean), model, prior.Size);
    }

    /// <summary>KS-PFSO, the kernel-smoothing particle filter, on the loss of a model's output.</summary>
    /// <param name="model">h(θ, x).</param>
    /// <param name="loss">The loss of h and y. A classification loss needs labels of +1 and -1.</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer KsPfso(
        ParametricModel model, Loss loss, double[] start, OptimizerOptions? options = null) =>
        OnLoss(model, loss, start, options, perturbs: false);

    /// <summary>RP-PFSO, the particle filter with random perturbation, on the loss of a model's output.</summary>
    /// <inheritdoc cref="KsPfso" path="/param"/>
    public static Optimizer RpPfso(
        ParametricModel model, Loss loss, double[] start, OptimizerOptions? options = null) =>
        OnLoss(model, loss, start, options, perturbs: true);

    /// <summary>KS-PFSO on any cost of a row.</summary>
    /// <param name="cost">f(θ, row).</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer KsPfsoOnCost(RowCost cost, double[] start, OptimizerOptions? options = null) =>
        OnCost(cost, start, options, perturbs: false, proposal: null);

    /// <summary>RP-PFSO on any cost of a row.</summary>
    /// <inheritdoc cref="KsPfsoOnCost" path="/param"/>
    public static Optimizer RpPfsoOnCost(RowCost cost, double[] start, OptimizerOptions? options = null) =>
        OnCost(cost, start, options, perturbs: true, proposal: null);

    /// <summary>
    /// The paper's generic scheme, with your own proposal. It draws and resamples at every row, whatever the
    /// schedule, and takes the posterior of the rows before to be the Gaussian of the cloud.
    /// </summary>
    /// <param name="cost">f(θ, row).</param>
    /// <param name="proposal">q.</param>
    /// <param name="start">θ₀.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    public static Optimizer Pfso(RowCost cost, Proposal proposal, double[] start, OptimizerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(proposal);
        return OnCost(cost, start, options, perturbs: false, proposal);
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
        CheckInputCount(x);
        if (weight > 0)
        {
            CheckLabel(y);
            _filter.Observe(x, y, weight, Steps);
        }

        Steps++;
    }

    /// <summary>A copy of the current estimate of the parameters.</summary>
    public double[] GetEstimate() => _filter.CurrentMean().ToArray();

    /// <summary>A copy of the estimate's covariance.</summary>
    /// <exception cref="InvalidOperationException">The method keeps no covariance.</exception>
    public double[,] GetCovariance()
    {
        var covariance = _filter.CurrentCovariance();
        if (covariance is null)
        {
            throw new InvalidOperationException(
                "The IPM and Adaline keep no covariance. Use a Kalman or particle method.");
        }

        return Triangular.ToGrid(covariance, _filter.CurrentMean().Length);
    }

    private static FilterOptimizer OnSquaredError(RowFilter filter, ParametricModel model, int size)
    {
        ArgumentNullException.ThrowIfNull(model);
        return new FilterOptimizer(filter, InputsOf(model, size), loss: null);
    }

    private static FilterOptimizer OnLoss(
        ParametricModel model, Loss loss, double[] start, OptimizerOptions? options, bool perturbs)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(loss);
        options ??= new OptimizerOptions();
        var prior = PriorAt(start, options);
        var costs = CostsOf(model, loss, prior.Size, options.Temperature);
        var filter = new ParticleFilter(costs, prior, options.Particles, perturbs, options.Seed, Workers.Single);
        return new FilterOptimizer(filter, InputsOf(model, prior.Size), loss);
    }

    private static FilterOptimizer OnCost(
        RowCost cost, double[] start, OptimizerOptions? options, bool perturbs, Proposal? proposal)
    {
        ArgumentNullException.ThrowIfNull(cost);
        options ??= new OptimizerOptions();
        var prior = PriorAt(start, options);
        var costs = new DelegateCosts(cost, options.Temperature);
        var filter = new ParticleFilter(
            costs, prior, options.Particles, perturbs, options.Seed, Workers.Single, proposal);
        return new FilterOptimizer(filter, inputs: null, loss: null);
    }

    private static ListedCosts CostsOf(ParametricModel model, Loss loss, int size, double temperature)
    {
        if (model == ParametricModel.Linear)
        {
            // A binary objective takes its labels as they are, and an optimizer scales nothing.
            var objective = new Objective(loss, Likelihood.Binary) { Temperature = temperature };
            return new LinearCosts(objective, size, Workers.Single);
        }

        return new DelegateCosts((parameters, x, y) => loss.Evaluate(model.Evaluate(parameters, x), y), temperature);
    }

    private static int? InputsOf(ParametricModel model, int size) => model.IsBuiltIn ? size : null;

    /// <summary>Checks the start and the options, and gives N(θ₀, V₀).</summary>
    private static DiagonalGaussian PriorAt(double[] start, OptimizerOptions options)
    {
        ArgumentNullException.ThrowIfNull(start);
        Require.Between(start.Length, 1, DenseGaussian.MostFeatures);
        Require.Finite(start);
        Require.Positive(options.Temperature);
        Require.Between(options.PriorStandardDeviation, NarrowestPrior, WidestPrior);
        ArgumentNullException.ThrowIfNull(options.Particles);
        options.Particles.Validate();

        var precisions = new double[start.Length];
        Array.Fill(precisions, Math.Pow(options.PriorStandardDeviation, -2));
        return new DiagonalGaussian([.. start], precisions);
    }

    private void CheckInputCount(ReadOnlySpan<double> x)
    {
        _inputs ??= x.Length;
        if (x.Length != _inputs)
        {
            throw new ArgumentException(
                FormattableString.Invariant($"Row {Steps} has {x.Length} inputs, and this model takes {_inputs}."),
                nameof(x));
        }
    }

    private void CheckLabel(double y)
    {
        if (_loss?.Kind == LossKind.Classification && Math.Abs(y) != 1)
        {
            var message = FormattableString.Invariant(
                $"Row {Steps} has the label {y}, and a classification loss needs +1 or -1.");
            throw new ArgumentException(message, nameof(y));
        }

        if (_loss?.Takes((float)y) == false)
        {
            var message = FormattableString.Invariant(
                $"Row {Steps} has the label {y}, and the {_loss.Name} loss needs one that is {_loss.LabelRange}.");
            throw new ArgumentException(message, nameof(y));
        }
    }

    /// <summary>The only subclass. Methods differ in their filter, and in nothing here.</summary>
    private sealed class FilterOptimizer(RowFilter filter, int? inputs, Loss? loss)
        : Optimizer(filter, inputs, loss);
}
