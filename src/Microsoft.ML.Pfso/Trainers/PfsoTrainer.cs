using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What every trainer shares. It scales and shuffles the rows itself, and returns a stock transformer.
/// A trainer holds no state, so it can fit many times, and on many threads at once.
/// </summary>
/// <typeparam name="TTransformer">The stock transformer.</typeparam>
/// <typeparam name="TModel">Its model parameters.</typeparam>
public abstract class PfsoTrainer<TTransformer, TModel> : ITrainerEstimator<TTransformer, TModel>, IRetrainer
    where TTransformer : class, ISingleFeaturePredictionTransformer<TModel>
    where TModel : class
{
    // A trainer's own seed fills the low half of a long, which leaves the high half to tell its updates apart.
    private const int SeedBits = 32;

    private readonly IHostEnvironment _environment;
    private readonly IHost _host;

    private protected PfsoTrainer(
        IHostEnvironment environment, PfsoTrainerOptions options, Likelihood likelihood)
    {
        ArgumentNullException.ThrowIfNull(options);
        var settings = options.ToSettings(likelihood);
        _environment = environment;
        _host = environment.Register(settings.Method.Name);
        Settings = settings with { Seed = _host.Rand.Next() };
        Columns = new InputColumns(
            options.LabelColumnName, options.FeatureColumnName, options.ExampleWeightColumnName, likelihood)
        {
            Group = options.GroupColumnName,
            Exposure = options.ExposureColumn,
        };
        CommonOptions = options;
    }

    /// <inheritdoc/>
    public TrainerInfo Info => StockModel.TrainerInfo();

    internal TrainingSettings Settings { get; }

    internal InputColumns Columns { get; }

    internal PfsoTrainerOptions CommonOptions { get; }

    /// <summary>Whether the model's Score is the exponential of its weights' score.</summary>
    private protected virtual bool ScoresMean => false;

    private bool KeepsPosterior => Settings.Method.HasPosterior && CommonOptions.KeepPosterior;

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        Columns.Check(inputSchema);
        return StockModel.TrainerFor(Columns).GetOutputSchema(inputSchema);
    }

    /// <summary>Trains on the rows, which may be in any order. It reads them once.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">
    /// There is no usable row, there are too many features, or the loss failed.
    /// </exception>
    public TTransformer Fit(IDataView input)
    {
        CheckInput(input);
        return Train(input, Settings with { Origin = FirstFitOn(input.Schema[Columns.Features]) });
    }

    /// <summary>Continues training with new rows. The units, the noise and the prior follow all the rows.</summary>
    /// <param name="input">The new rows only: from one upward, and of one class if need be.</param>
    /// <param name="posterior">What was learnt so far, with the same features and loss. It is not changed.</param>
    public TTransformer Fit(IDataView input, Posterior posterior) => Fit(input, posterior, forgettingFactor: 1);

    /// <summary>Continues training with new rows, and lets older ones fade so that the model follows drift.</summary>
    /// <param name="input">The new rows only.</param>
    /// <param name="posterior">What was learnt so far, with the same features and loss. It is not changed.</param>
    /// <param name="forgettingFactor">
    /// The share of their weight that all earlier rows keep in this call, above 0 and up to 1.
    /// </param>
    public TTransformer Fit(IDataView input, Posterior posterior, double forgettingFactor)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        Require.Positive(forgettingFactor);
        Require.Between(forgettingFactor, 0, 1);
        var settings = SettingsAfter(posterior, input);
        return Train(input, settings with { Origin = new Update(Matched(posterior, input.Schema), forgettingFactor) });
    }

    /// <summary>
    /// Trains with the prior centred on another linear model's weights. How far to trust them is learnt from the rows.
    /// </summary>
    /// <param name="input">The training data, with the features that the other model takes.</param>
    /// <param name="modelParameters">Any stock linear model.</param>
    public TTransformer Fit(IDataView input, LinearModelParameters modelParameters)
    {
        ArgumentNullException.ThrowIfNull(modelParameters);
        if (Settings.Method.IsAdditive || Columns.HasKeyLabel)
        {
            throw new NotSupportedException(
                $"{Settings.Method.Name} cannot start from one score's weights. Give it its own posterior, or none.");
        }

        double[] weights = [.. modelParameters.Weights.Select(weight => (double)weight), modelParameters.Bias];
        Require.Finite(weights, nameof(modelParameters));
        CheckInput(input);

        var modelWidth = modelParameters.Weights.Count;
        var width = InputColumns.WidthOf(input.Schema[Columns.Features]);
        if (modelWidth != width)
        {
            throw new ArgumentException(
                Invariant($"The model has {modelWidth:N0} features, and column '{Columns.Features}' has {width:N0}."),
                nameof(modelParameters));
        }

        return Train(input, Settings with { Origin = new FirstFit(weights) });
    }

    /// <summary>The model of a posterior as it stands, such as one from <see cref="Posterior.Merge"/>.</summary>
    /// <param name="posterior">A posterior with this trainer's loss.</param>
    /// <param name="inputSchema">The schema of the rows that it was trained on.</param>
    public TTransformer CreateModel(Posterior posterior, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        ArgumentNullException.ThrowIfNull(inputSchema);
        Columns.Check(inputSchema);
        var state = Matched(posterior, inputSchema);

        var summary = new TrainingSummary
        {
            Trainer = Settings.Method.Name,
            HasSettled = state.HasSettled,
            PriorStandardDeviation = state.Prior.WidthIn(state.Gaussian),
        };
        return Conclude(state, summary, inputSchema);
    }

    /// <summary>
    /// This trainer, followed by a step that adds each row's uncertainty as columns; see
    /// <see cref="PfsoCatalog.AddUncertainty"/>.
    /// </summary>
    /// <param name="level">The probability that each interval holds.</param>
    public IEstimator<TransformerChain<ITransformer>> WithUncertainty(double level = 0.9)
    {
        Require.Level(level);
        if (!KeepsPosterior)
        {
            throw new InvalidOperationException(
                $"This {Settings.Method.Name} trainer keeps no posterior. Use RbPfso, with KeepPosterior left true.");
        }

        return new UncertaintyEstimator(this, Columns, level);
    }

    ITransformer IRetrainer.Update(IDataView input, Posterior posterior, double forgettingFactor) =>
        Fit(input, posterior, forgettingFactor);

    ITransformer IRetrainer.Update(IDataView input, Posterior posterior, MemoryBank? memories)
    {
        var settings = SettingsAfter(posterior, input);
        var bank = memories ?? MemoryBank.From(posterior.State);
        PosteriorState Match(PosteriorState own) =>
            Matched(new Posterior(own, () => posterior.SlotNames), input.Schema);
        bank = bank with { States = Array.ConvertAll(bank.States, Match) };
        settings = settings with { Origin = new Update(bank.States[bank.Leader], Kept: 1) };

        (bank, var summary) = ReadAndLearn(input, settings, (store, complete) => BankUpdate.Run(store, complete, bank));
        return Conclude(bank.States[bank.Leader], summary, input.Schema, bank);
    }

    ITransformer IRetrainer.CreateModel(Posterior posterior, DataViewSchema inputSchema) =>
        CreateModel(posterior, inputSchema);

    internal MonotoneSlots MonotoneIn(DataViewSchema schema) =>
        CommonOptions.MonotoneNames.In(schema[Columns.Features]);

    /// <summary>Logs what a fit did, and returns its stock transformer.</summary>
    internal TTransformer Conclude(
        PosteriorState state, TrainingSummary summary, DataViewSchema schema, MemoryBank? memories = null)
    {
        state = state with { ScoresMean = ScoresMean };
        var features = schema[Columns.Features];
        summary.Warnings = [.. summary.Warnings, .. Warnings.Of(state, slot => InputColumns.Describe(slot, features))];
        Log(summary);

        var recipe = TrainerRecipe.Of(CommonOptions, Settings.Loss);
        var trainSchema = ModelPayloads.Attach(schema, summary, KeepsPosterior ? state : null, recipe, memories);
        var weights = state.ModelWeights();
        return Build(weights, state, trainSchema);
    }

    /// <summary>The task's stock transformer, around the weights with their bias last.</summary>
    private protected abstract TTransformer Build(double[] weights, PosteriorState state, DataViewSchema trainSchema);

    /// <summary>What a first fit on these features starts from.</summary>
    private protected virtual Origin FirstFitOn(DataViewSchema.Column features) => new FirstFit(WarmWeights: null);

    private void Log(TrainingSummary summary)
    {
        using var channel = _host.Start("Training");
        foreach (var warning in summary.Warnings)
        {
            channel.Warning(MessageSensitivity.None, warning);
        }

        channel.Info(MessageSensitivity.None, summary.ToString());
    }

    private void CheckInput(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Columns.Check(input.Schema);
    }

    /// <summary>Checks that the rows can follow a posterior, and gives their update a seed of its own.</summary>
    private TrainingSettings SettingsAfter(Posterior posterior, IDataView input)
    {
        CheckInput(input);
        PosteriorCheck.ThrowIfColumnsAreLacking(posterior, Columns);
        return Settings with { Seed = Settings.Seed + (posterior.RowsSeen << SeedBits) };
    }

    private PosteriorState Matched(Posterior posterior, DataViewSchema schema) =>
        PosteriorCheck.Match(posterior, Settings with { MonotoneSlots = MonotoneIn(schema) }, Columns, schema);

    /// <summary>What every overload of Fit does, once it has checked its arguments and chosen its settings.</summary>
    private TTransformer Train(IDataView input, TrainingSettings settings)
    {
        var warmUp = WarmUp.Start(Columns.IsBinary, CommonOptions.NumberOfThreads);
        var (state, summary) = ReadAndLearn(input, settings, Fitting.Run);
        warmUp.GetAwaiter().GetResult();
        return Conclude(state, summary, input.Schema);
    }

    private T ReadAndLearn<T>(IDataView input, TrainingSettings settings, Func<RowStore, TrainingSettings, T> learn)
    {
        var width = InputColumns.WidthOf(input.Schema[Columns.Features]);
        var budget = CommonOptions.MemoryBudget ?? RowStore.DefaultBudget;
        settings = Columns.Complete(settings, input.Schema) with { MonotoneSlots = MonotoneIn(input.Schema) };
        settings.CheckWidth(width, budget);

        var folder = CatalogEnvironment.TempFolder(_environment);
        using var store = new RowStore(width, budget, settings.Seed) { TempFolder = folder, OutlivesItsBlocks = true };
        var reader = new RowReader(Columns, CommonOptions.SkipBadRows, settings);
        reader.Read(input, store);
        reader.ThrowIfEmpty(store, input.Schema);
        return learn(store, settings);
    }
}
