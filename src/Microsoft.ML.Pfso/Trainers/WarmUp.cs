using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>The first fit of a process is mostly compiling, so a second thread shares that work.</summary>
internal static class WarmUp
{
    private static int _hasStarted;

    /// <summary>A <see cref="Rehearsal"/> beside the first fit that may use a second thread.</summary>
    public static Task Start(bool isBinary, int? threads) =>
        threads != 1 && Environment.ProcessorCount > 1 && Interlocked.Exchange(ref _hasStarted, 1) == 0
            ? Task.Factory.StartNew(
                () => Rehearse(isBinary), default, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            : Task.CompletedTask;

    public static void Rehearse(bool isBinary)
    {
        var columns = new InputColumns("Label", "Features", null, isBinary ? Likelihood.Binary : Likelihood.Regression);
        Rehearsal.Run(columns.Likelihood, (state, summary) =>
        {
            var builder = new DataViewSchema.Builder();
            builder.AddColumn(columns.Features, new VectorDataViewType(NumberDataViewType.Single, state.Width));
            var schema = ModelPayloads.Attach(builder.ToSchema(), summary, state, new TrainerRecipe("", null));
            ITransformer model = isBinary
                ? StockModel.Binary(state.ModelWeights(), offset: 0, columns, schema)
                : StockModel.Regression(state.ModelWeights(), columns, schema);
            _ = (model, summary.ToString(), Warnings.Of(state, _ => ""));
        });
    }
}
