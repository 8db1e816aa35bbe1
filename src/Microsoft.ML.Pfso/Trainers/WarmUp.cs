using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>Starts a <see cref="Rehearsal"/> with the first trainer that may use a second thread.</summary>
internal static class WarmUp
{
    private static int _hasStarted;

    public static void Start(bool isBinary, int threads)
    {
        if (threads > 1 && Environment.ProcessorCount > 1 && Interlocked.Exchange(ref _hasStarted, 1) == 0)
        {
            new Thread(() => Run(isBinary)) { IsBackground = true, Name = "Pfso warm-up" }.UnsafeStart();
        }
    }

    /// <summary>Rehearses on this thread.</summary>
    public static void Rehearse(bool isBinary) => Rehearsal.Run(isBinary, (state, summary) =>
    {
        var columns = new InputColumns("Label", "Features", Weight: null, isBinary);
        var builder = new DataViewSchema.Builder();
        builder.AddColumn(columns.Features, new VectorDataViewType(NumberDataViewType.Single, state.Width));
        var schema = ModelPayloads.Attach(builder.ToSchema(), summary, state, new TrainerRecipe("", null));
        var weights = state.ModelWeights();
        ITransformer model = isBinary
            ? StockModel.Binary(weights, offset: 0, columns, schema)
            : StockModel.Regression(weights, columns, schema);

        _ = (model, summary.ToString(), Warnings.Of(state, _ => ""));
    });

    private static void Run(bool isBinary)
    {
        try
        {
            Rehearse(isBinary);
        }
        catch (Exception)
        {
            // On this thread any failure would end the process. A real fit meets the same one, and reports it.
        }
    }
}
